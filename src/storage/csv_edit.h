#pragma once

#include <map>
#include <set>

#include "io/frame_writer.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// Changes to a CSV dataset that leave every other row's bytes as they are. Rows go by their first
/// line.
struct CsvEdit {
  static constexpr int64_t kAfterHeader = 0;
  static constexpr int64_t kAtEnd = INT64_MAX;

  std::set<int64_t> removed;
  /// With the file's columns, in its order.
  Frame added;
  /// The rows of `added` that go after each line.
  std::map<int64_t, Rows> inserted;
};

/// How a dataset with this schema is written.
CsvStyle csv_style(const Schema& schema);
void apply_edit(const CsvEdit& edit, const File& old, CsvStyle style, OutputFile out,
                const Context& context);

}  // namespace hubtarget

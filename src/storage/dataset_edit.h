// A change to a stored dataset, worked out to the line before any file is touched.
#pragma once

#include "storage/scan.h"

namespace hubtarget {

/// Lines of a CSV file or rows of a Parquet file, from 1, in ascending order.
using Positions = std::vector<int64_t>;

struct DatasetEdit {
  /// By file.
  std::map<std::string, Positions> removed;
  /// With the schema's columns.
  Frame added;
  /// In a stored CSV dataset: for each row of `added`, the line after which it goes.
  std::vector<int64_t> after;

  bool empty() const { return removed.empty() && added.size() == 0; }
  const Positions& removed_from(const std::string& file) const;
};

/// The rows that a change is meant to remove and add, as counted by the code that decided on it.
struct RowBalance {
  int64_t before = 0;
  int64_t removed = 0;
  int64_t added = 0;
  /// The files whose rows `before` leaves out, since they were not read. None of them may change.
  Names uncounted;
};

/// The edit after which a dataset holds `rows`, which are in their canonical order. It is empty if
/// they agree with the stored ones.
DatasetEdit edit_rows(const OpenHub& hub, DatasetKind kind, const StoredRows& stored,
                      const Frame& rows);

/// The edit of a versioned time series that removes whole series from versions and adds sorted
/// rows. `removed` has `as_of` and the series columns. `at_end` promises that the added rows sort
/// after every stored one, which saves reading those.
DatasetEdit edit_series(const OpenHub& hub, const Frame& removed, const Frame& added, bool at_end);

}  // namespace hubtarget

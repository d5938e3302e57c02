// Removing and adding rows of a CSV file without rewriting the others.
#pragma once

#include "base/context.h"
#include "config/hubverse/schema.h"
#include "io/formats/frame_writer.h"
#include "storage/row_changes.h"

namespace hubtarget {

/// Changes to a CSV dataset that leave every other row's bytes as they are. Rows go by their first
/// line.
struct CsvEdit {
  const Positions& removed;
  /// With the file's columns, in its order.
  NewParts added;
};

/// How a dataset with this schema is written.
CsvStyle csv_style(const Schema& schema);
/// Writes `old` with the edit to `out`, and closes that. New rows end their lines as the header
/// does.
void apply_edit(const CsvEdit& edit, const File& old, CsvStyle style, OutputFile out,
                const Context& context);

}  // namespace hubtarget

// A change to a stored dataset, worked out to the line before any file is touched.
#pragma once

#include "storage/row_changes.h"
#include "storage/scan.h"

namespace hubtarget {

struct DatasetEdit {
  /// By file.
  std::map<std::string, Positions> removed;
  /// With the schema's columns.
  NewParts added;

  bool empty() const { return removed.empty() && added.empty(); }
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

/// The edit of a time series that removes whole series from versions and adds sorted rows.
/// `removed` has the series columns and any `as_of`. Each of `added` makes a part that has rows.
/// `at_end` promises that those sort after every stored one, which saves reading those.
DatasetEdit edit_series(const OpenHub& hub, const Frame& removed,
                        const std::vector<std::function<Frame()>>& added, bool at_end);

}  // namespace hubtarget

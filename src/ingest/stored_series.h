// What an update reads of the stored time series.
#pragma once

#include "history/history_needs.h"
#include "hubtarget/results.h"
#include "ingest/release.h"

namespace hubtarget {

struct StoredSeries {
  /// With every column.
  std::shared_ptr<History> history;
  /// Of the files that were read. Faults in stored rows do not stop a new release.
  std::vector<CheckResult> checks;
  /// The paths of the others.
  Names unread;
};

/// Reads and checks every file. Throws DataError if some rows cannot be read.
StoredSeries read_stored_series(const OpenHub& hub);
/// The same for the files that are needed to plan `releases`, to make the exports and, if
/// `with_oracle`, to derive the oracle. A guard that looks further back throws
/// `EarlierVersionsNeeded`.
StoredSeries read_stored_series(const OpenHub& hub, const std::vector<Release>& releases,
                                bool with_oracle);

}  // namespace hubtarget

// What an accepted release changes, for the summary.
#pragma once

#include "ingest/version_edit.h"

namespace hubtarget {

enum class ReleaseStatus : uint8_t { Added, Replaced, Unchanged, Superseded };

struct ReleaseOutcome {
  const Release* release;
  ReleaseStatus status;
  /// The rows of its cover in its version.
  int64_t rows = 0;
  /// Against what was known the day before.
  ChangeCounts changes;
  /// The key columns, `before`, `after` and `difference`. No columns if nothing was compared.
  Frame largest_revisions;
  /// Of its rows, as the log has them. Empty if it has no entry.
  std::set<Period> periods;

  bool changes_hub() const {
    return status == ReleaseStatus::Added || status == ReleaseStatus::Replaced;
  }
};

/// `stored` is as it was before the edit.
ReleaseOutcome outcome_of(const TargetHistory& stored, const ReleaseEdit& edit);
/// Sets `periods`, once the history has the edit. Returns a note if a new release mixes them.
Findings add_periods(const HubConfig& config, const History& edited, ReleaseOutcome& outcome);
/// The few rows with the largest absolute `difference`, largest first.
Frame largest_revisions(const Frame& revisions);

}  // namespace hubtarget

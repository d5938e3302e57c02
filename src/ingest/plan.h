// Takes the releases of a run through the plan and the guards, a day and a target at a time.
#pragma once

#include "ingest/outcome.h"
#include "ingest/review.h"
#include "storage/dataset_edit.h"

namespace hubtarget {

struct Refusal {
  const Release* release;
  std::string cause;
};

/// The accepted edits together. It refers to the releases that it was made from.
struct UpdatePlan {
  /// The series whose stored rows go, with `as_of` if the time series has that.
  std::vector<Frame> removed;
  /// The rows that come, each frame sorted and of one version and target. In an unversioned hub,
  /// a later edit may remove them again.
  std::vector<Frame> added;
  RowBalance balance;
  /// Whether the history's log has entries to be written.
  bool changes_log = false;

  /// Both by day.
  std::vector<ReleaseOutcome> accepted;
  std::vector<Refusal> refused;
  /// How many were passed over because `amend` has removed or changed their deliveries.
  int64_t amended = 0;
  /// Both of the accepted releases.
  Findings findings;
  /// By source.
  std::map<std::string, SourceTally> source_rows;
};

/// Applies each accepted edit to `history` and its log, since the next one starts from it. A
/// refused release leaves no trace there. `releases` are by day. `reviews` may be null.
UpdatePlan plan_update(const OpenHub& hub, const IngestOptions& options,
                       const std::vector<Release>& releases, History& history, Reviews* reviews);

}  // namespace hubtarget

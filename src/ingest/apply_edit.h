// Edits a history's rows, and keeps its delivery log in step.
#pragma once

#include "ingest/version_edit.h"

namespace hubtarget {

/// Logs what adoption makes of the target's versions that edits from `first_day` on could make it
/// see otherwise, and of those that a later update would have to read again to follow a copy.
void log_adoptions(const HubConfig& config, const std::string& target, Day first_day,
                   History& history);

struct AppliedEdit {
  /// The rows that came, in the order of the datasets.
  Frame added;
  /// The series whose withdrawal on the version's day is new or undone.
  SeriesIds withdrawals_changed;
};

/// `edit` must have been planned on the history as it is.
AppliedEdit apply_edit(const HubConfig& config, const std::string& target, const VersionEdit& edit,
                       History& history);

}  // namespace hubtarget

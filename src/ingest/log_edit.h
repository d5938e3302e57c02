// Keeps a history's delivery log in step with the edits of its rows.
#pragma once

#include "ingest/version_edit.h"

namespace hubtarget {

/// Logs what adoption makes of the target's versions that edits from `first_day` on could make it
/// see otherwise, and of those that a later update would have to read again to follow a copy.
void log_adoptions(const HubConfig& config, const std::string& target, Day first_day,
                   History& history);

/// Writes the entries and the withdrawals of a version whose rows have just had `edit` applied.
/// `was_in_doubt` is of its account before. Returns the series whose withdrawal is new or undone.
SeriesIds log_edit(const HubConfig& config, const std::string& target, const VersionEdit& edit,
                   bool was_in_doubt, History& history);

}  // namespace hubtarget

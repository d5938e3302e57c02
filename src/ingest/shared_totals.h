// Totals that take in the levels of all sources. Such a total is made anew in each version, from
// that version's rows, whichever source has delivered.
#pragma once

#include "ingest/version_edit.h"

namespace hubtarget {

/// The series that one of `totals` needs, over `column`: those that tasks.json lists and any source
/// of the target may cover on that day, and that are no totals themselves.
Frame levels_of_all_sources(const HubConfig& config, const std::string& target, Day day,
                            const Frame& totals, const std::string& column);

/// Gives `record` what the shaped release's totals hold beyond its stored levels: unlisted rows,
/// and what rounding took.
void record_remainders(const HubConfig& config, const Release& release, ShapingRecord& record);

/// The totals of the version that `draft` gives, whose own totals are not looked at. Nothing if the
/// target has none of all sources.
std::optional<SharedTotals> shared_totals(const Accounts& accounts, const VersionEdit& draft);

/// `rows`, with the observations that `values` has for their units.
Frame with_values(const Frame& rows, const Frame& values, const Schema& schema);

}  // namespace hubtarget

// Both datasets as they were known on past days, for the exports that were made of them then.
#pragma once

#include "exports/past_exports.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// The oracle's rows as of a day, with no warning, since what is past is no news. Throws DataError.
Frame derive_quietly(const OpenHub& hub, const std::shared_ptr<const History>& history, Day day);

/// For when the time series has changed from `first_day` on.
/// `after` must have the day before that. `oracle` is the new one, or null if none is derived. It
/// refers to `hub`.
std::map<DatasetKind, ChangedPast> changed_past(const OpenHub& hub,
                                                const std::shared_ptr<const History>& before,
                                                const std::shared_ptr<const History>& after,
                                                const Frame* oracle, Day first_day,
                                                bool is_amended);

}  // namespace hubtarget

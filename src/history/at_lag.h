// Each value as it stood some days after its own date.
#pragma once

#include "history/point_in_time.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// Those of `units` that were known `lag` days after their date, each in the version of then. It
/// warns of values that are younger than the lag, for want of a later delivery. `history` must have
/// every version of their targets.
Cells at_lag(const OpenHub& hub, const History& history, const PointInTime& rule,
             const UnitIds& units, int lag);

}  // namespace hubtarget

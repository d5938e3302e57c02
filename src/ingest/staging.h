// From a plan to the edit of the time series' files.
#pragma once

#include "ingest/plan.h"

namespace hubtarget {

/// The last series in the order of a versioned dataset's rows: one row with `as_of` and the series
/// columns, or no row. New rows that sort after it need not be placed among the stored ones.
Frame last_series(const HubConfig& config, const History& stored);

/// `edited` is the history with the plan applied, and `last_stored` its `last_series` before that.
DatasetEdit edit_for(const OpenHub& hub, const UpdatePlan& plan, const History& edited,
                     const Frame& last_stored);

}  // namespace hubtarget

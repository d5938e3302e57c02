// Scenario hubs tell samples apart by columns of runs. Here those become one `output_type_id`.
#pragma once

#include "config/hubverse/tasks.h"

namespace hubtarget {

/// The columns of runs that model output may have, less those that the hub has as task IDs.
Fields run_fields(const Tasks& tasks);

/// Replaces the `runs` columns. Where they tell samples apart, each combination of them and of
/// `output_type_id` becomes an ID, from 1 in their order.
Frame with_numbered_samples(const Frame& rows, const Names& runs);

}  // namespace hubtarget

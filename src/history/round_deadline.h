// The day that `--round` stands for.
#pragma once

#include "config/hubverse/tasks.h"

namespace hubtarget {

/// The last day on which forecasts for a round could be submitted. Throws UsageError for an unknown
/// round, and DataError if tasks.json gives it no deadline.
Day round_deadline(const Tasks& tasks, const std::string& id);

}  // namespace hubtarget

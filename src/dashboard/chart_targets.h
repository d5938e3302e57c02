// The files in ptc/targets: the observed data behind each chart, as known at each round.
#pragma once

#include "dashboard/charts_config.h"
#include "dashboard/output_folder.h"
#include "targets/observations.h"

namespace hubtarget {

/// Writes a file for each chart and round up to `current`. Where the hub cannot say what was known
/// at a round, a file from an earlier run is kept. `observations` have every version, and are null
/// if the hub has no time series.
void write_chart_targets(const OpenHub& hub, const ChartsConfig& config,
                         const Observations* observations, Day current, OutputFolder& output);

}  // namespace hubtarget

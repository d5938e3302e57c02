// What the Forecasts view shows first.
#pragma once

#include "config/hub_config.h"

namespace hubtarget {

/// The hub's own ensemble, going by the models' names; or empty. Teams submit ensembles too, so one
/// of the team that has the baseline comes first.
std::string hub_ensemble(const Names& models, const std::string& baseline);

/// The location that stands for all: one that a source computes as a total, or else one that is
/// named so. Null if there is none.
Value total_location(const HubConfig& config);

}  // namespace hubtarget

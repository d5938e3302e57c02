// Writes predtimechart-options.json, from which the page of charts builds its menus.
#pragma once

#include "dashboard/charts_config.h"
#include "dashboard/model_metadata.h"

namespace hubtarget {

/// The text of predtimechart-options.json. `rounds` has a sorted list for each target, none empty.
std::string charts_options(const ChartsConfig& config, const Models& models,
                           const std::vector<std::vector<Day>>& rounds, Day current);

}  // namespace hubtarget

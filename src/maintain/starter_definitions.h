// The definitions file that `init` writes: comments that show what this hub needs.
#pragma once

#include <string>
#include <vector>

#include "config/hub_config.h"

namespace hubtarget {

/// `config` has no definitions. `to_define` are the targets that the time series does not hold.
std::string starter_definitions(const HubConfig& config,
                                const std::vector<const Target*>& to_define);

}  // namespace hubtarget

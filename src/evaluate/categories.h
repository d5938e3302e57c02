// Completes each pmf with the categories that it omits.
#pragma once

#include "config/hub_config.h"

namespace hubtarget {

/// Model output with a row of probability 0 for each category that a pmf omits, so that omitting
/// one earns nothing.
Frame with_all_categories(const HubConfig& config, const Frame& rows);

}  // namespace hubtarget

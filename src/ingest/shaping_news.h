// What shaping saw of a release, held against what the log has of its source's last delivery.
#pragma once

#include "ingest/release.h"

namespace hubtarget {

/// Warns of new oddities, new unlisted codes, and sums that have other parts than before.
Findings shaping_news(const HubConfig& config, const Release& release, const ShapingLog& log);

}  // namespace hubtarget

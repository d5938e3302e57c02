// What shaping saw of a release, held against what the log has of its source's last delivery.
#pragma once

#include "ingest/release.h"

namespace hubtarget {

/// Warns of new oddities, new unlisted codes, and sums that have other parts than before. It needs
/// no edit, so a window that gives no rows has its news too. `all_releases` are those of the run.
Findings shaping_news(const HubConfig& config, const Release& release, const ShapingLog& log,
                      std::span<const Release> all_releases);

}  // namespace hubtarget

// A day's several commits, for a source whose releases build on each other.
#pragma once

#include "history/history.h"
#include "ingest/release.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// Gives each day of a window or changes what its earlier commits say wherever the last is silent.
///
/// `releases` are by day, and stay so.
void join_same_day_commits(const OpenHub& hub, const IngestOptions& options, const History& history,
                           std::vector<Release>& releases);

}  // namespace hubtarget

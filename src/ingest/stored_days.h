// Squares a history, such as git's, with what earlier runs stored of it.
#pragma once

#include "history/history.h"
#include "ingest/release.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// A run during a day stores a state that the day may not end with, and commits were once stored
/// under their day in UTC. Neither may block a later run, or be stored twice. So a release that is
/// stored under another day loses its rows, and one whose day holds an earlier state is marked to
/// follow that. Stored values alone tell which: anything else is left to the guards.
///
/// `releases` are by day.
void settle_stored_days(const OpenHub& hub, const IngestOptions& options, const History& history,
                        std::vector<Release>& releases);

}  // namespace hubtarget

// Squares a history, such as git's, with the states of it that the hub holds.
#pragma once

#include "history/history.h"
#include "ingest/release.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// A run during a day stores a state that the day may not end with, and a hub may hold a commit
/// under its day in UTC. Neither may block a later run, or be stored twice. So a release that is
/// held under another day loses its rows, and one whose day holds an earlier state is marked to
/// follow that. Anything else is left to the guards.
///
/// `releases` are by day, and stay so.
void follow_held_commits(const OpenHub& hub, const IngestOptions& options, const History& history,
                         std::vector<Release>& releases);

}  // namespace hubtarget

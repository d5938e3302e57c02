// The states of a history that are not the last of their day, and whether a hub holds one.
#pragma once

#include "ingest/fetch.h"
#include "ingest/release.h"
#include "history/target_history.h"

namespace hubtarget {

/// The releases of one of a table's rivals. They count as coming from `fetched`.
std::vector<Release> read_rival(const OpenHub& hub, const IngestOptions& options,
                                const Fetched& fetched, const SourceTable& rival);

/// Whether the version of `day` has just what the release says, wherever it speaks.
bool is_stored_on(Day day, const Release& release, const TargetHistory& stored);

}  // namespace hubtarget

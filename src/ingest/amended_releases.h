// Keeps a release that `amend` has removed or changed from coming back as it was.
#pragma once

#include "ingest/release.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// Empties a shaped release that the log knows as amended, unless the user has given it alone.
/// Otherwise it sets `undoes`.
void heed_amendments(const OpenHub& hub, const IngestOptions& options, Release& release);

/// In an unversioned hub, empties the releases of a history that come before an amended one, since
/// that one no longer overwrites them. `releases` are by day.
void pass_over_earlier(const OpenHub& hub, std::vector<Release>& releases);

/// A note on those that were emptied, if any were.
Findings amended_note(const std::vector<Release>& releases);

}  // namespace hubtarget

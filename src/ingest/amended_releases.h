// Keeps a release that `amend` has removed or changed from coming back as it was.
#pragma once

#include "ingest/release.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// As `AmendedDelivery::details`, of rows with the time series' columns. `source` may be null.
/// Nothing if they have no details, or a total is NA, as it may be only in the hub. A total of all
/// sources is left out.
std::optional<uint64_t> details_of(const HubConfig& config, const Frame& rows,
                                   const SourceDefinition* source);

/// Empties a shaped release that the log knows as amended, unless the user has given it alone.
/// Otherwise it sets `undoes`.
void heed_amendments(const OpenHub& hub, const IngestOptions& options, Release& release);

/// In an unversioned hub, empties the releases of a history that come before an amended one, since
/// that one no longer overwrites them. `releases` are by day.
void pass_over_earlier(const OpenHub& hub, std::vector<Release>& releases);

/// Erases the lines that no longer hold, now that the release has changed the hub. Returns whether
/// there were any.
bool forget_undone(const Release& release, DeliveryLog& log);

/// A note on those that were emptied, if any were.
Findings amended_note(const std::vector<Release>& releases);

}  // namespace hubtarget

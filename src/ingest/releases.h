// Reads, maps and shapes what was fetched.
#pragma once

#include "ingest/fetch.h"
#include "ingest/release.h"

namespace hubtarget {

struct Releases {
  /// By day and target. A fault in one is among its findings, and stops no other.
  std::vector<Release> releases;
  /// The config under which they were shaped: a hub with no time series and no target-data.json
  /// takes its strata from the first table, and the user may have approved attributes.
  HubConfig config;
  bool definitions_changed = false;
  /// On tables that no source reads.
  Findings findings;
};

Releases read_releases(const OpenHub& hub, const IngestOptions& options,
                       const std::vector<Fetched>& fetched);
/// The releases of another state of a table's history. They count as coming from `fetched`.
std::vector<Release> read_state(const OpenHub& hub, const IngestOptions& options,
                                const Fetched& fetched, const SourceTable& state);

}  // namespace hubtarget

#pragma once

#include "ingest/delivery.h"

namespace hubtarget {

/// What one source gives for one target on one day.
struct Release {
  /// kUnversioned in an unversioned hub.
  Day version = kNoDay;
  /// The day of release, if known.
  Day as_of = kNoDay;
  /// The label of a target, or the name of an attribute.
  std::string target;
  /// The file or address, for messages.
  std::string origin;
  ReleaseKind kind = ReleaseKind::Snapshot;
  double max_loss = 0;
  /// With the time series' columns, and one row for each unit.
  Frame rows;
};

struct Releases {
  /// By version, and then by target.
  std::vector<Release> releases;
  /// The same rows with their places in the sources.
  std::vector<Batch> batches;
  /// The definitions file's new text, if the user approved an attribute.
  std::optional<std::string> definitions;
};

/// Reads and shapes everything that the options ask for. A hub with no time series and no
/// target-data.json takes its strata from the first table.
Releases read_releases(OpenHub& hub, const IngestOptions& options, const LocalInputs& inputs);

}  // namespace hubtarget

// Gets the tables of a run, from the options or from each source's own address.
#pragma once

#include "ingest/sources.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// The files of `--from` that are on this machine, by their path. A pipe is read to its end here,
/// before the hub is locked, since whatever feeds it may be reading the hub.
using LocalInputs = std::map<std::string, File>;
LocalInputs open_local_inputs(const IngestOptions& options);

/// A table that is not yet read, with the source that the options choose for it.
struct Fetched {
  SourceTable table;
  SourceChoice choice;
  /// For a table with no day of its own or from --as-of: the source's rule, and what it gives.
  std::optional<Dating> dating;
  FoundDay dated;
  /// Whether the options name this very table, so that it must not be left out in silence.
  bool is_given = false;
  /// Whether it is one of a pattern or a history, which each run reads again.
  bool is_of_history = false;
};

/// Everything that the options ask for.
std::vector<Fetched> fetch(const OpenHub& hub, const IngestOptions& options,
                           const LocalInputs& inputs);

}  // namespace hubtarget

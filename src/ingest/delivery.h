// Where releases come from.
#pragma once

#include "io/raw_table.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// One table of a source, not yet read.
struct Delivery {
  /// The file or address, for messages.
  std::string name;
  /// kNoDay if a column of the table gives it, or the hub is unversioned.
  Day as_of = kNoDay;
  /// Reads the given columns. May be called from any thread.
  std::function<RawTable(const Names& wanted, const FormatOptions& format)> read;

  static Delivery of(const File& file, Day as_of);
};

/// The files of `--from` that are on this machine, by their path. A pipe is read to its end here,
/// before the hub is locked, since whatever feeds it may be reading the hub.
using LocalInputs = std::map<std::string, File>;
LocalInputs open_local_inputs(const IngestOptions& options);

/// What the options, or else the source's own address, deliver.
std::vector<Delivery> find_deliveries(const OpenHub& hub, const IngestOptions& options,
                                      const SourceDefinition& source, const LocalInputs& inputs);

/// The last commit of each day (in UTC) that changed a file, oldest first.
std::vector<Delivery> git_deliveries(const GitOrigin& origin, const Context& context);
/// What the covidcast API knew on `as_of`, or with kNoDay at each of its issues.
std::vector<Delivery> epidata_deliveries(const EpidataOrigin& origin, Day as_of,
                                         const Context& context);

}  // namespace hubtarget

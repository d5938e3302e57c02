#pragma once

#include "config/definitions/source_definition.h"
#include "ingest/findings.h"

namespace hubtarget {

struct Fetched;

/// What one source gives for one target on one day.
struct Release {
  /// As the options amend it. It has no name if the table is read in the hub's own columns.
  std::shared_ptr<const SourceDefinition> source;
  /// The day of release, or kNoDay if it is unknown.
  Day as_of = kNoDay;
  /// The label of a target, or the name of an attribute. Empty if the file could not be read.
  std::string target;
  /// The file or address, for messages.
  std::string origin;
  /// Its first table. It outlives the release.
  const Fetched* fetched = nullptr;
  /// If the hub holds an earlier state of the same history for its day: that state's name.
  std::string follows_stored;

  /// With the time series' columns, sorted, and one row for each unit.
  Frame rows;
  /// Its series, a row each.
  Frame series;
  /// The rows that only `fill_zeros` gave, in ascending order.
  Rows filled;
  /// The units of totals that are NA for want of a level, with that level in the column `kLacks`.
  Frame partial_totals;
  /// From reading, shaping and checking its rows. If one is an error, it may have no rows.
  Findings findings;

  /// The start of a message about it.
  std::string subject() const { return printable(origin) + ": the release of " + quote(target); }
};

/// No task ID can have this name, since names from files are trimmed.
inline const char* const kLacks = " lacks";

}  // namespace hubtarget

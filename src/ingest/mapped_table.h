// Reads one fetched table, gives it its day, and maps it to the hub's columns.
#pragma once

#include "ingest/fetch.h"
#include "ingest/release.h"
#include "ingest/source_rows.h"

namespace hubtarget {

/// One table in the hub's columns, or its rows of one day and target. `release` has no rows yet.
struct Unshaped {
  Release release;
  SourceRows rows;
  /// For a table: the days that it may have rows of, if they are known.
  std::optional<std::vector<Day>> days;
  /// Whether all of the table is from outside its source's lifetime. It then has no rows.
  bool is_outside_lifetime = false;

  bool may_have_rows_of(Day day) const { return !days || contains(*days, day); }
  bool has_error() const {
    return std::ranges::find(release.findings, Severity::Error, &UpdateFinding::severity) !=
           release.findings.end();
  }
};

/// Whether the table's source reads a release of that day. One with no day is the source's if that
/// lives today, or if the user has named it.
bool is_read_on(const HubConfig& config, const Fetched& fetched, Day day);
/// With the columns that its source wants.
RawTable read_table(const HubConfig& config, const Fetched& fetched);
/// A fault in the table is among the findings. `fetched` must outlive the result.
Unshaped map_table(const HubConfig& config, const Fetched& fetched);
UpdateFinding no_rows(const std::string& origin, bool had_rows);

}  // namespace hubtarget

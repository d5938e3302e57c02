// From a source's table to rows with the hub's columns.
#pragma once

#include "config/hub_config.h"
#include "ingest/findings.h"
#include "ingest/source_rows.h"

namespace hubtarget {

/// The source's columns that `map_rows` may read.
Names wanted_columns(const HubConfig& config, const SourceDefinition& source);
/// The entries of the source's `columns` and `wide`.
std::vector<const ColumnOrigin*> origins_of(const SourceDefinition& source);

struct MappedRows {
  /// All are of file 0, which is the table and is not yet among its `files`.
  SourceRows rows;
  Findings findings;
  /// As in `SourceTally`.
  int64_t filtered_out = 0;
};

/// Stands in for the day of a release that is dated by its rows, until those are mapped.
inline constexpr Day kDayToBeFound = kLastDay;

/// Applies the source's filter and columns. `as_of` is kNoDay if the table must give it.
MappedRows map_rows(const HubConfig& config, const SourceDefinition& source, const RawTable& table,
                    Day as_of);

}  // namespace hubtarget

// From a source's table to rows with the hub's columns.
#pragma once

#include "config/hub_config.h"
#include "io/raw_table.h"

namespace hubtarget {

/// What a worker thread has to tell the user.
struct Remarks {
  Names notes;
  Names warnings;
};

/// The source's columns that `map_rows` may read.
Names wanted_columns(const SourceDefinition& source, const Names& hub_columns);
/// Whether a table has every column that a source names.
bool fits(const SourceDefinition& source, const RawTable& table);

/// Applies the source's filter and columns. The result has the time series' columns, and each row's
/// place in the table. `as_of` is kNoDay if the table must give it.
Batch map_rows(const HubConfig& config, const SourceDefinition& source, const RawTable& table,
               Day as_of, Remarks& remarks);

}  // namespace hubtarget

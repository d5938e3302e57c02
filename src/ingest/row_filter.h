// A source's `filter`.
#pragma once

#include "config/hub_config.h"
#include "io/messy/raw_table.h"

namespace hubtarget {

struct FilteredRows {
  /// Both ascend.
  Rows kept;
  /// Those for which the filter has a missing value.
  Rows undecided;
};

/// `as_of` is kNoDay if it is not known yet.
FilteredRows filter_rows(const HubConfig& config, const SourceDefinition& source,
                         const RawTable& table, Day as_of);

}  // namespace hubtarget

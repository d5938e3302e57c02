// A source's `filter`.
#pragma once

#include "config/hub_config.h"
#include "ingest/findings.h"
#include "io/messy/raw_table.h"

namespace hubtarget {

/// The rows that the source's filter keeps.
RawTable filter_rows(const HubConfig& config, const SourceDefinition& source, const RawTable& table,
                     Day as_of, Findings& findings);

}  // namespace hubtarget

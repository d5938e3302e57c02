// Which source a table is read with.
#pragma once

#include "config/hub_config.h"
#include "ingest/findings.h"

namespace hubtarget {

struct SourceChoice {
  /// As the options amend it.
  std::shared_ptr<const SourceDefinition> source;
  /// If the user gave the table and named no source: the one for the hub's own columns.
  std::shared_ptr<const SourceDefinition> plain;

  /// `source`, unless the table has the hub's own columns instead of that one's.
  std::shared_ptr<const SourceDefinition> source_for(const RawTable& table,
                                                     const Schema& schema) const;
};

/// The sources that a run reads.
std::vector<SourceChoice> choose_sources(const HubConfig& config, const IngestOptions& options);

/// For `rows` that were read from `table` in the hub's own columns: the declared sources of their
/// targets that were passed over.
Findings bypassed_sources(const HubConfig& config, const RawTable& table, const Frame& rows);

}  // namespace hubtarget

// Leaves each table to the source in whose lifetime it was released, and lets a source go on from
// the one before it.
#pragma once

#include "ingest/mapped_table.h"

namespace hubtarget {

/// Drops the tables that are not their source's. One that the user has given is refused if no
/// source reads one of its days. Returns what there is to say of such days in the others.
Findings keep_to_lifetimes(const OpenHub& hub, std::vector<Unshaped>& tables);

/// For a release whose source has no earlier record: the last of the source before it, if there is
/// one. It lacks its values, since another definition may count otherwise.
std::vector<ShapingRecord> inherited_records(const HubConfig& config, const Release& release,
                                             const ShapingLog& log);

}  // namespace hubtarget

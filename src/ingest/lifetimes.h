// Leaves each table to the source in whose lifetime it was released.
#pragma once

#include "ingest/mapped_table.h"

namespace hubtarget {

/// Drops the tables that are not their source's. One that the user has given, and that no source
/// takes, is refused instead.
void keep_to_lifetimes(std::vector<Unshaped>& tables);

}  // namespace hubtarget

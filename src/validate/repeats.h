// Finds the rows of a dataset that share a key, and where they are stored.
#pragma once

#include "validate/check.h"

namespace hubtarget {

/// The rows that share a key, in the order of their first rows.
std::vector<Repeat> find_repeats(const StoredRows& stored, const Schema& schema);

/// The same for the time series, whose `history` was read from `files`. The history knows which
/// units repeat but not where, so this reads the files again.
std::vector<Repeat> locate_repeats(const OpenHub& hub, const History& history,
                                   const std::vector<const DataFile*>& files);

}  // namespace hubtarget

// One target's part of the oracle.
#pragma once

#include <atomic>

#include "targets/derive.h"

namespace hubtarget {

/// As `DerivedOracle`, for one target.
struct OraclePart {
  /// Its `left_out` has no columns.
  DerivedOracle oracle;
  /// The rows for `DerivedOracle::left_out`.
  std::vector<Values> left_out;
};

/// Adds the target's rows, and what is to be said of them, to `part`. `budget` is the rows that all
/// targets together may still add. Requires `observations.can_derive(definition)`.
void derive_target(const Observations& observations, const TargetDefinition& definition,
                   std::atomic<int64_t>& budget, OraclePart& part);

}  // namespace hubtarget

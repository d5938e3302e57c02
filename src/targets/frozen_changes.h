// Stored oracle values that were frozen, and that a rewrite would change all the same.
#pragma once

#include "targets/derive.h"
#include "targets/oracle_comparison.h"

namespace hubtarget {

/// The days of a time series' last two versions; kNoDay for one that it lacks.
struct NewestDays {
  Day last = kNoDay;
  Day before_last = kNoDay;
  static NewestDays of(const History& history);
};

/// A warning for each target that has such values, as after a new look-up table or a late release.
Names frozen_changes(const Schema& oracle, const DerivedOracle& derived, const Frame& stored,
                     const OracleComparison& comparison, NewestDays newest);

}  // namespace hubtarget

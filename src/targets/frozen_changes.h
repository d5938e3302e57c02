// Stored oracle values that were frozen, and that a rewrite would change all the same.
#pragma once

#include "targets/derive.h"
#include "targets/oracle_comparison.h"

namespace hubtarget {

/// What can be told of a time series once its rows are gone.
struct VersionDays {
  /// kNoDay if it has no version.
  Day newest = kNoDay;
  /// For a date, the first version that reached it. Only where a frozen target is provisional.
  std::map<Day, Day> first_to_reach;
  static VersionDays of(const History& history, const Definitions& definitions);
};

/// A warning for each target that has such values, as after a new look-up table or a late release.
Names frozen_changes(const Schema& oracle, const DerivedOracle& derived, const Frame& stored,
                     const OracleComparison& comparison, const VersionDays& versions);

}  // namespace hubtarget

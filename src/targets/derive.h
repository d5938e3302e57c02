// Derives the oracle from the observations.
#pragma once

#include <set>

#include "targets/observations.h"

namespace hubtarget {

/// The oracle that follows from the time series.
struct DerivedOracle {
  /// With the oracle schema's columns, in canonical order.
  Frame rows;
  /// `target`, `units` and `cause`, for the units that have no row.
  Frame left_out;
  /// The targets and output types that could be derived. The type is nothing if the oracle has no
  /// such column.
  std::set<std::pair<const Target*, std::optional<OutputType>>> covered;
  /// What the user should know: values outside all categories, provisional values, output types
  /// with no rule.
  Names warnings;
  /// By target, the units that are frozen at too early a version.
  std::map<std::string, Frame> frozen_early;
  /// The units of a target that has a freeze, with or without a value.
  struct Frozen {
    const TargetDefinition* definition;
    Frame units;
    /// As `Outcomes::frozen_on`.
    std::vector<Day> days;
  };
  std::vector<Frozen> frozen;

  /// For each stored row, whether its target and output type could be derived.
  std::vector<bool> covers(const Frame& stored, const Tasks& tasks) const;
};

/// Throws DataError if rows would collide, because a value depends on something that the oracle's
/// unit lacks.
DerivedOracle derive_oracle(const Observations& observations);

/// Runs the steps that derive an oracle and that read the stored one. For a large history they run
/// one after the other, since both at once would need a third more memory.
void derive_and_read(const Context& context, size_t units, const std::function<void()>& derive,
                     const std::function<void()>& read);

}  // namespace hubtarget

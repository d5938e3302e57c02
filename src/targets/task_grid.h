// The combinations of task IDs that tasks.json allows.
#pragma once

#include "targets/evaluator.h"

namespace hubtarget {

/// The combinations of some task IDs that one model task allows for one target. It is a product of
/// small tables, and is expanded only a slice at a time.
class TaskGrid {
 public:
  /// No slice lies beyond this, so positions fit an integer however large the grid is.
  static constexpr double kMostPoints = 1e15;

  struct Shape {
    Names columns;
    /// Keep only target dates that agree with the round and the horizon.
    bool consistent = false;
    /// Where no task ID or formula gives a date, range over the dates that the series has.
    bool observed_dates = false;
    Filter filter;
  };

  TaskGrid(const Observations& observations, const TargetDefinition& definition, size_t task,
           const Shape& shape);

  /// A double, since it can be astronomic.
  double size() const { return size_; }
  /// The combinations that are not in `size` because the time series has nothing for them. Only a
  /// large grid leaves any out.
  double unobserved() const { return unobserved_; }
  /// Whether the rule for the target date rejected every combination.
  bool inconsistent() const { return inconsistent_; }
  Points slice(size_t first, size_t end) const;

 private:
  Frame values_of(const std::string& column, const Filter& filter) const;
  Frame agreeing(const Names& columns, const Filter& filter);
  void keep_observed(const Names& columns, const Filter& filter);
  double product() const;

  const Observations& observations_;
  const TargetDefinition& definition_;
  TaskDates dates_;
  size_t task_;
  /// The last varies fastest.
  std::vector<Frame> factors_;
  /// With `Shape::observed_dates`, one more factor, after the others. It is no task ID.
  std::optional<std::vector<Day>> observed_dates_;
  double size_ = 0;
  double unobserved_ = 0;
  bool inconsistent_ = false;
};

/// If a target has only the default target date, and that never falls on a date of its series: the
/// days from one such date back to the series' nearest, as a negative number.
std::optional<int> days_out_of_step(const Observations& observations,
                                    const TargetDefinition& definition);
/// Throws DataError, with what to declare, unless the target's tasks have dates that its series can
/// have.
void require_dated(const Observations& observations, const TargetDefinition& definition);

}  // namespace hubtarget

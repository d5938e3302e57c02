// What a target's outcome depends on, so that it is evaluated once for tasks that share it.
#pragma once

#include "targets/evaluator.h"

namespace hubtarget {

/// One thing on which outcomes depend, with its value at each point.
struct Dependency {
  enum class Kind : uint8_t { TaskId, TargetDate, Round, Season };

  Kind kind;
  /// Empty unless it is a task ID.
  std::string task_id;
  Column values;
};
using Dependencies = std::vector<Dependency>;

/// Everything on which the outcome at each point depends: task IDs, and then the date and the
/// season or round.
Dependencies dependencies(const Observations& observations, const TargetDefinition& definition,
                          const Points& points);
/// The points that are alike in every dependency, and so have the same outcome.
Groups group_points(const Dependencies& dependencies);

/// As `evaluate_target`, once for each group that `group_points` has made of `points`.
Outcomes evaluate_distinct(const Observations& observations, const TargetDefinition& definition,
                           const Points& points, const Groups& distinct);

}  // namespace hubtarget

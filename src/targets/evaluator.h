// Evaluates a target's definition at some tasks.
#pragma once

#include "targets/observations.h"
#include "targets/outcomes.h"
#include "targets/task_dates.h"

namespace hubtarget {

/// The steps of an evaluation, for `explain`.
struct Trace {
  std::vector<Values> observations;
  std::vector<Values> steps;
  static Fields observation_fields();
  static Fields step_fields();
};

/// Safe to call from several threads, once the hub has loaded its definitions.
Outcomes evaluate_target(const Observations& observations, const TargetDefinition& definition,
                         const Points& points, Trace* trace = nullptr);
/// What the data gave on a day for each point, whatever the freeze. Requires observations with
/// every version.
Outcomes evaluate_as_known(const Observations& observations, const TargetDefinition& definition,
                           const Points& points, const std::vector<Day>& days);

}  // namespace hubtarget

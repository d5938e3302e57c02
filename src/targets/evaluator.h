#pragma once

#include "targets/observations.h"
#include "targets/task_dates.h"

namespace hubtarget {

/// Why an outcome is unknown.
enum class Cause : uint8_t {
  None,
  NoSeries,
  NotYet,
  NotReported,
  ReportedMissing,
  NoTableRow,
  NoDate,
  NoWindow,
  Unfinished,
  Gaps,
  Tie,
  NeverMet,
  NotFrozen,
  NoCategory,
  Undefined,
};
std::string_view describe(Cause cause);

struct Outcomes {
  /// A number, a date or a category; null where it is unknown.
  Column value;
  /// The newest version that each used.
  std::vector<Day> as_of;
  /// None exactly where the value is known.
  std::vector<Cause> cause;
  /// Whether it rests on a window or a freeze that is not final.
  std::vector<char> provisional;
};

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

}  // namespace hubtarget

// What forecasts ask of the observed data, in a form that every source of values answers alike.
#pragma once

#include "evaluate/ledger.h"
#include "targets/outcomes.h"
#include "targets/task_dates.h"

namespace hubtarget {

/// Forecasts of one target. Each needs one value, or for a pmf or cdf one for each of its levels:
/// those are its *cells*.
struct Question {
  /// The IDs include `output_type`.
  Points points;
  /// The model task whose levels and output types apply to each, or -1. Unlike `points.task`, it
  /// need only allow the forecast's observable unit.
  Codes task;
  /// The cells of forecast i are those from `starts[i]` up to `starts[i + 1]`.
  Rows starts;
  /// The `output_type_id` of each cell: coded, and null where a forecast needs one value.
  Column ids;

  size_t size() const { return points.size(); }
  bool has_task(size_t forecast) const { return task[forecast] >= 0; }
  std::optional<OutputType> type(size_t forecast) const {
    const Column& types = points.ids["output_type"];
    return output_type_named(types.levels()[types.codes()[forecast]]);
  }
};

/// What one source of observed values says to a `Question`.
struct Answer {
  explicit Answer(const Question& question)
      : values(question.ids.size(), kNull), reasons(question.size()), caveats(question.size()) {}

  /// The oracle value of each cell.
  Numbers values;
  /// For each forecast, why it lacks a value; empty if it has all.
  std::vector<Reason> reasons;
  std::vector<Caveats> caveats;

  bool knows(size_t forecast) const { return reasons[forecast].empty(); }
};

inline Reason reason_for(Cause cause) {
  const bool is_lasting = cause == Cause::NoSeries || cause == Cause::Withdrawn;
  return {std::string(describe(cause)), advice(cause), is_lasting};
}

/// A source of observed values.
using Ask = std::function<Answer(const Question&)>;

}  // namespace hubtarget

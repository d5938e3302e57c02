// The round and the target date of a task.
#pragma once

#include "config/hub_config.h"

namespace hubtarget {

/// Combinations of task IDs, placed in time.
struct Points {
  Frame ids;
  /// The model task of each, or -1 if tasks.json allows none.
  Codes task;
  /// kNoDay where there is none, as for the target date of a seasonal peak.
  std::vector<Day> date;
  std::vector<Day> round;

  size_t size() const { return ids.size(); }
  /// The date that decides the season: the target date, or else the round's.
  Day anchor(size_t row) const { return date[row] != kNoDay ? date[row] : round[row]; }
  Column anchors() const;
  Points take(std::span<const int32_t> rows) const;
};

/// How a target's task IDs give its dates.
class TaskDates {
 public:
  TaskDates(const HubConfig& config, const TargetDefinition& definition);

  /// The task ID that holds the target date, or empty.
  const std::string& column() const { return column_; }
  /// The task ID that counts periods ahead, or empty.
  const std::string& horizon() const { return horizon_; }
  /// Whether tasks.json and the definitions say which date a task is about.
  bool known() const {
    return !column_.empty() || definition_.target_date.has_value() || is_default_;
  }
  /// Whether some task has no other target date than its round's date plus its horizon.
  bool is_default() const { return is_default_; }
  /// Throws DataError, with what to declare, unless `known` or the target has no use for a date.
  void require_known() const;
  /// The task IDs that give a task's target date; empty if it has none.
  Names inputs(const ModelTask& task) const;
  const Names& formula_inputs() const { return formula_inputs_; }
  /// The task IDs that must agree with one another; empty if there is nothing to agree.
  Names agreeing(const ModelTask& task) const;

  /// Whether the task's dates follow `rule`. Without a formula they may not: a round on a Wednesday
  /// can be about weeks that end on Saturdays, and horizon 1 can be the round's own week.
  bool follows_rule(const ModelTask& task) const;
  /// Whether a forecast for the task is at fault if its target date is not the `implied` one.
  bool must_agree(const ModelTask& task) const {
    return !agreeing(task).empty() && follows_rule(task);
  }
  /// Why such a forecast is at fault: a clause.
  std::string disagreement() const;
  /// Some of the dates that the default rule gives a task, with the first and the last, sorted.
  std::vector<Day> outline(const ModelTask& task) const;

  Points place(const Frame& ids, Codes tasks) const;
  /// The target date that the other task IDs imply: by the formula, or else the round's date plus
  /// the horizon.
  std::vector<Day> implied(const Points& points) const { return implied(points.ids, points.round); }
  /// For each point, whether it has another target date than the `implied` one.
  std::vector<bool> misdated(const Points& points) const;
  /// The last day of the target's period that `date` stands for.
  Day period_end(Day date) const { return period_of(date, unit()).to; }
  /// The last day to submit each point, by the round of its task in `tasks`. Throws DataError if
  /// that has none.
  std::vector<Day> deadlines(const Points& points, const Codes& tasks) const;
  /// For each point, the dates from its round's first horizon to its last.
  std::vector<DateRange> horizon_ranges(const Points& points) const;
  /// The rule by which the target date follows from the others, for people.
  std::string rule() const;
  /// The message for dates that do not follow it.
  std::string rule_problem() const;
  /// The columns of the oracle's unit, with the target date also where no task ID gives it.
  Frame oracle_units(const Points& points) const;

 private:
  std::vector<Day> implied(const Frame& ids, const std::vector<Day>& round) const;
  struct HorizonRange {
    double lowest = kNull;
    double highest = kNull;
  };
  std::string find_date_column() const;
  HorizonRange horizons_of(size_t task) const;
  /// The model task by which a point is placed. One that tasks.json no longer lists, whose task is
  /// -1, goes by the target's first.
  size_t task_or_first(int32_t task) const {
    return task >= 0 ? task : definition_.target->tasks.at(0);
  }
  std::vector<Day> round_days(const Frame& ids, const Codes& tasks) const;
  bool has_round_and_horizon(const ModelTask& task) const;
  bool takes_default(const ModelTask& task) const;
  TimeUnit unit() const { return definition_.target->time_unit.value_or(definition_.period); }

  const HubConfig& config_;
  const TargetDefinition& definition_;
  std::string column_;
  std::string horizon_;
  Names formula_inputs_;
  bool is_default_ = false;
};

/// The default target date, as a formula.
std::string default_target_date(const Tasks& tasks, const Target& target);

/// For each row of the oracle, the first model task that allows it, or -1. A step-ahead task with
/// no task ID for its target date allows any.
Codes tasks_of_oracle_rows(const HubConfig& config, const Frame& rows);

}  // namespace hubtarget

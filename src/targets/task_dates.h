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
  bool known() const { return !column_.empty() || definition_.target_date.has_value(); }
  /// Throws DataError, with what to declare, unless `known` or the target has no use for a date.
  void require_known() const;
  /// The task IDs that give a task's target date; empty if it has none.
  Names inputs(const ModelTask& task) const;
  const Names& formula_inputs() const { return formula_inputs_; }
  /// The task IDs that must agree with one another; empty if there is nothing to agree.
  Names agreeing(const ModelTask& task) const;

  Points place(const Frame& ids, Codes tasks) const;
  /// The target date that the other task IDs imply: by the formula, or else the round's date plus
  /// the horizon.
  std::vector<Day> implied(const Points& points) const { return implied(points.ids, points.round); }
  /// For each point, the dates from its round's first horizon to its last.
  std::vector<DateRange> horizon_ranges(const Points& points) const;
  /// The rule by which the target date follows from the others, for people.
  std::string rule() const;

 private:
  std::vector<Day> implied(const Frame& ids, const std::vector<Day>& round) const;

  const HubConfig& config_;
  const TargetDefinition& definition_;
  std::string column_;
  std::string horizon_;
  Names formula_inputs_;
};

}  // namespace hubtarget

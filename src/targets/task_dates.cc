#include "targets/task_dates.h"

#include "base/errors.h"
#include "config/row_scope.h"

namespace hubtarget {

Column Points::anchors() const {
  std::vector<Day> days(size());
  for (size_t row = 0; row < days.size(); ++row) days[row] = anchor(row);
  return Column::of_days(days);
}

Points Points::take(std::span<const int32_t> rows) const {
  return {ids.take(rows), gather(task, rows), gather(date, rows), gather(round, rows)};
}

TaskDates::TaskDates(const HubConfig& config, const TargetDefinition& definition)
    : config_(config), definition_(definition) {
  const Tasks& tasks = config.tasks();
  formula_inputs_ = names_in(definition.target_date);
  for (const std::string& name : formula_inputs_ + Names{"horizon"}) {
    if (horizon_.empty() && is_numeric(tasks.type_of(name).value_or(Type::Text))) horizon_ = name;
  }
  const std::string& stored = config.schema(DatasetKind::TimeSeries).date_column;
  const Names candidates = tasks.target_date_columns();
  if (contains(candidates, stored) || (tasks.type_of(stored) && horizon_.empty())) column_ = stored;
  else if (candidates.size() == 1 && !contains(formula_inputs_, candidates[0]))
    column_ = candidates[0];
}

void TaskDates::require_known() const {
  if (known() || (!definition_.over.empty() && !definition_.uses_horizons)) return;
  const Names rounds = config_.tasks().round_columns();
  fail_data(
      "{}: no task ID holds the target date of {}. Give it as a formula, such as `target_date: {} "
      "+ 7 * horizon - 1`.",
      printable(config_.definitions_name()), quote(definition_.target->label),
      rounds.empty() ? "origin_date" : printable(rounds[0]));
}

Names TaskDates::inputs(const ModelTask& task) const {
  if (task.uses(column_)) return {column_};
  const bool has_all = std::ranges::all_of(
      formula_inputs_, [&](const std::string& name) { return task.uses(name); });
  return has_all ? formula_inputs_ : Names();
}

Names TaskDates::agreeing(const ModelTask& task) const {
  Names others = formula_inputs_;
  if (!definition_.target_date) {
    if (horizon_.empty() || (task.round_column.empty() && task.round_day == kNoDay)) return {};
    others = without({task.round_column, horizon_}, {""});
  }
  others.push_back(column_);
  return std::ranges::all_of(others, [&](const std::string& name) { return task.uses(name); })
             ? others
             : Names();
}

std::vector<Day> TaskDates::implied(const Frame& ids, const std::vector<Day>& round) const {
  const Frame all = ids.conform(config_.tasks().task_ids);
  if (definition_.target_date)
    return RowScope(all, config_.definitions(), "").evaluate(*definition_.target_date).days();
  std::vector<Day> days(ids.size(), kNoDay);
  if (horizon_.empty()) return days;
  const Column horizons = all[horizon_].plain();
  const TimeUnit unit = definition_.target->time_unit.value_or(definition_.period);
  for (size_t row = 0; row < days.size(); ++row) {
    const double ahead = horizons.numbers()[row];
    if (is_whole(ahead) && std::abs(ahead) < kLastDay)
      days[row] = shift(round[row], static_cast<int64_t>(ahead), unit);
  }
  return days;
}

Points TaskDates::place(const Frame& ids, Codes tasks) const {
  Points points{ids, std::move(tasks), std::vector<Day>(ids.size(), kNoDay),
                std::vector<Day>(ids.size(), kNoDay)};
  const auto& model_tasks = config_.tasks().model_tasks;
  std::map<std::string, std::vector<Day>> round_days;
  for (const std::string& column : config_.tasks().round_columns()) {
    if (ids.has(column) && ids[column].type() == Type::Date)
      round_days[column] = ids[column].days();
  }
  std::vector<const std::vector<Day>*> by_task;
  by_task.reserve(model_tasks.size());
  for (const ModelTask& task : model_tasks)
    by_task.push_back(round_days.contains(task.round_column) ? &round_days[task.round_column]
                                                             : nullptr);
  for (size_t row = 0; row < ids.size(); ++row) {
    // A row that tasks.json no longer lists is placed as the target's first task would place it.
    const size_t task = points.task[row] >= 0 ? points.task[row] : definition_.target->tasks.at(0);
    points.round[row] =
        by_task[task] != nullptr ? (*by_task[task])[row] : model_tasks[task].round_day;
  }
  if (ids.has(column_)) points.date = ids[column_].days();
  if (definition_.target_date && contains(points.date, kNoDay)) {
    const std::vector<Day> by_formula = implied(ids, points.round);
    for (size_t row = 0; row < ids.size(); ++row) {
      if (points.date[row] == kNoDay) points.date[row] = by_formula[row];
    }
  }
  return points;
}

std::vector<DateRange> TaskDates::horizon_ranges(const Points& points) const {
  std::vector<DateRange> ranges(points.size());
  if (horizon_.empty()) return ranges;
  const Tasks& tasks = config_.tasks();
  // A peak has no horizons of its own, and takes those of its series in the same round, or else any
  // there.
  const auto horizons_of = [&](size_t own) {
    for (const auto& candidates :
         {std::vector{own}, definition_.series[0]->tasks, std::vector<size_t>()}) {
      Numbers horizons;
      for (size_t i = 0; i < tasks.model_tasks.size(); ++i) {
        const ModelTask& task = tasks.model_tasks[i];
        if (task.round != tasks.model_tasks[own].round ||
            (!candidates.empty() && !contains(candidates, i)))
          continue;
        for (const Value& value : task.values.at(horizon_).values()) {
          if (!value.is_null()) horizons.push_back(value.number());
        }
      }
      if (!horizons.empty())
        return std::pair(std::ranges::min(horizons), std::ranges::max(horizons));
    }
    return std::pair(kNull, kNull);
  };
  std::map<int32_t, std::pair<double, double>> by_task{{-1, {kNull, kNull}}};
  Numbers lowest;
  Numbers highest;
  for (const int32_t task : points.task) {
    if (!by_task.contains(task)) by_task[task] = horizons_of(task);
    lowest.push_back(by_task[task].first);
    highest.push_back(by_task[task].second);
  }
  const auto dates_at = [&](Numbers& horizons) {
    return implied(Frame(points.ids).set(horizon_, Column(Type::Double, std::move(horizons))),
                   points.round);
  };
  const std::vector<Day> from = dates_at(lowest);
  const std::vector<Day> to = dates_at(highest);
  for (size_t row = 0; row < ranges.size(); ++row) ranges[row] = {from[row], to[row]};
  return ranges;
}

std::string TaskDates::rule() const {
  if (definition_.target_date) return print_formula(*definition_.target_date);
  return fmt::format("the round's date + {} {}s", horizon_,
                     name_of(definition_.target->time_unit.value_or(definition_.period)));
}

}  // namespace hubtarget

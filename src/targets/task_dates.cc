#include "targets/task_dates.h"

#include "base/errors.h"
#include "config/definitions/row_scope.h"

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
  column_ = find_date_column();
  const bool is_ambiguous = column_.empty() && !tasks.target_date_columns().empty();
  is_default_ = !is_ambiguous && std::ranges::any_of(definition.target->tasks, [&](size_t task) {
    return takes_default(tasks.model_tasks[task]);
  });
}

std::string TaskDates::find_date_column() const {
  const Tasks& tasks = config_.tasks();
  const std::string& stored = config_.schema(DatasetKind::TimeSeries).date_column;
  const Names candidates = tasks.target_date_columns();
  if (contains(candidates, stored)) return stored;
  // With no horizon, a task is about the date that the time series goes by, even if it is the
  // round's.
  if (tasks.type_of(stored) && horizon_.empty()) return stored;
  const bool has_one_other = candidates.size() == 1 && !contains(formula_inputs_, candidates[0]);
  return has_one_other ? candidates[0] : "";
}

bool TaskDates::has_round_and_horizon(const ModelTask& task) const {
  return task.uses(horizon_) && (!task.round_column.empty() || task.round_day != kNoDay);
}

bool TaskDates::takes_default(const ModelTask& task) const {
  return !definition_.target_date && definition_.target->is_step_ahead && !task.uses(column_) &&
         has_round_and_horizon(task);
}

void TaskDates::require_known() const {
  const bool goes_by_season = !definition_.over.empty() && !definition_.uses_horizons;
  if (known() || goes_by_season) return;
  fail_at(
      {config_.definitions_name()},
      "no task ID holds the target date of {}. Give it as a formula, such as `target_date: {}`.",
      quote(definition_.target->label),
      printable(default_target_date(config_.tasks(), *definition_.target)));
}

Names TaskDates::inputs(const ModelTask& task) const {
  if (task.uses(column_)) return {column_};
  if (is_default_ && takes_default(task)) return without({task.round_column, horizon_}, {""});
  const bool has_all = std::ranges::all_of(
      formula_inputs_, [&](const std::string& name) { return task.uses(name); });
  return has_all ? formula_inputs_ : Names();
}

Names TaskDates::agreeing(const ModelTask& task) const {
  Names others = formula_inputs_;
  if (!definition_.target_date) {
    if (!has_round_and_horizon(task)) return {};
    others = without({task.round_column, horizon_}, {""});
  }
  others.push_back(column_);
  const bool has_all =
      std::ranges::all_of(others, [&](const std::string& name) { return task.uses(name); });
  return has_all ? others : Names();
}

std::vector<Day> TaskDates::outline(const ModelTask& task) const {
  if (!has_round_and_horizon(task)) return {};
  const auto numbers = [](const Values& values) {
    std::vector<Day> whole;
    for (const Value& value : values) {
      if (is_whole(value.number()) && std::abs(value.number()) < kLastDay)
        whole.push_back(static_cast<Day>(value.number()));
    }
    std::ranges::sort(whole);
    return whole;
  };
  const std::vector<Day> rounds = task.round_column.empty()
                                      ? std::vector{task.round_day}
                                      : numbers(task.values.at(task.round_column).values());
  const std::vector<Day> horizons = numbers(task.values.at(horizon_).values());
  if (rounds.empty() || horizons.empty()) return {};
  std::vector<Day> dates;
  for (const Day round : rounds)
    dates.insert(dates.end(),
                 {shift(round, horizons.front(), unit()), shift(round, horizons.back(), unit())});
  for (const Day horizon : horizons) dates.push_back(shift(rounds.front(), horizon, unit()));
  std::erase(dates, kNoDay);
  std::ranges::sort(dates);
  return dates;
}

bool TaskDates::follows_rule(const ModelTask& task) const {
  if (definition_.target_date || agreeing(task).empty()) return true;
  const Dictionary& listed = task.values.at(column_);
  const std::vector<Day> implied = outline(task);
  if (std::ranges::none_of(implied, [&](Day date) { return listed.contains(Value(date)); }))
    return false;
  std::vector<Day> dates = Column::of(Type::Date, listed.values()).days();
  std::erase(dates, kNoDay);
  const auto [first, last] = std::ranges::minmax(dates);
  // If both ends are off by the same periods, the hub counts its horizons from elsewhere.
  const int shifted = periods_between(implied.front(), first, unit());
  return shifted == 0 || shifted != periods_between(implied.back(), last, unit());
}

std::vector<Day> TaskDates::implied(const Frame& ids, const std::vector<Day>& round) const {
  const Frame all = ids.conform(config_.tasks().task_ids);
  if (definition_.target_date)
    return RowScope(all, config_.definitions(), "").evaluate(*definition_.target_date).days();
  std::vector<Day> days(ids.size(), kNoDay);
  if (horizon_.empty()) return days;
  const Column horizons = all[horizon_].plain();
  for (size_t row = 0; row < days.size(); ++row) {
    const double ahead = horizons.numbers()[row];
    if (is_whole(ahead) && std::abs(ahead) < kLastDay)
      days[row] = shift(round[row], static_cast<int64_t>(ahead), unit());
  }
  return days;
}

std::vector<bool> TaskDates::misdated(const Points& points) const {
  const std::vector<Day> by_rule = implied(points);
  std::vector<bool> differs(points.size());
  for (size_t row = 0; row < points.size(); ++row)
    differs[row] = by_rule[row] != kNoDay && by_rule[row] != points.date[row];
  return differs;
}

std::vector<Day> TaskDates::round_days(const Frame& ids, const Codes& tasks) const {
  const std::vector<ModelTask>& model_tasks = config_.tasks().model_tasks;
  std::map<std::string, std::vector<Day>> by_column;
  for (const std::string& column : config_.tasks().round_columns()) {
    if (ids.has(column) && ids[column].type() == Type::Date) by_column[column] = ids[column].days();
  }
  // Null for a task whose round is no column of `ids`.
  std::vector<const std::vector<Day>*> by_task;
  for (const ModelTask& task : model_tasks) {
    const auto found = by_column.find(task.round_column);
    by_task.push_back(found == by_column.end() ? nullptr : &found->second);
  }
  std::vector<Day> days(ids.size());
  for (size_t row = 0; row < ids.size(); ++row) {
    const size_t task = task_or_first(tasks[row]);
    days[row] = by_task[task] != nullptr ? (*by_task[task])[row] : model_tasks[task].round_day;
  }
  return days;
}

Points TaskDates::place(const Frame& ids, Codes tasks) const {
  HUBTARGET_ASSERT(tasks.size() == ids.size());
  Points points{.ids = ids, .task = std::move(tasks), .date = std::vector<Day>(ids.size(), kNoDay)};
  points.round = round_days(ids, points.task);
  if (ids.has(column_)) points.date = ids[column_].days();
  if ((definition_.target_date || is_default_) && contains(points.date, kNoDay)) {
    const std::vector<Day> by_formula = implied(ids, points.round);
    for (size_t row = 0; row < ids.size(); ++row) {
      if (points.date[row] == kNoDay) points.date[row] = by_formula[row];
    }
  }
  return points;
}

std::vector<Day> TaskDates::deadlines(const Points& points, const Codes& tasks) const {
  std::vector<Day> days(points.size());
  for (size_t row = 0; row < days.size(); ++row) {
    const ModelTask& task = config_.tasks().model_tasks[task_or_first(tasks[row])];
    const Round& round = config_.tasks().rounds[task.round];
    const bool has_base = config_.tasks().type_of(round.due_relative_to) == Type::Date;
    if (!round.due || (!has_base && !round.due_relative_to.empty())) {
      fail_at({kTasksPath},
              "a round of {} has no submissions_due that gives a date. Add one, or leave "
              "--skip-observed out.",
              quote(definition_.target->label));
    }
    days[row] = round.deadline(has_base ? points.ids[round.due_relative_to].day(row) : kNoDay);
  }
  return days;
}

/// A peak has no horizons of its own, and takes those of its series in the same round, or else any
/// there.
TaskDates::HorizonRange TaskDates::horizons_of(size_t task) const {
  const std::vector<ModelTask>& model_tasks = config_.tasks().model_tasks;
  const auto listed_by_those = [&](const auto& counts) {
    Numbers horizons;
    for (size_t other = 0; other < model_tasks.size(); ++other) {
      if (model_tasks[other].round != model_tasks[task].round || !counts(other)) continue;
      for (const Value& value : model_tasks[other].values.at(horizon_).values()) {
        if (!value.is_null()) horizons.push_back(value.number());
      }
    }
    return horizons;
  };
  Numbers horizons = listed_by_those([&](size_t other) { return other == task; });
  if (horizons.empty())
    horizons = listed_by_those(
        [&](size_t other) { return contains(definition_.series[0]->tasks, other); });
  if (horizons.empty()) horizons = listed_by_those([](size_t /*other*/) { return true; });
  if (horizons.empty()) return {};
  return {std::ranges::min(horizons), std::ranges::max(horizons)};
}

std::vector<DateRange> TaskDates::horizon_ranges(const Points& points) const {
  std::vector<DateRange> ranges(points.size());
  if (horizon_.empty()) return ranges;
  std::map<int32_t, HorizonRange> by_task;
  Numbers lowest;
  Numbers highest;
  for (const int32_t task : points.task) {
    const auto [entry, is_new] = by_task.try_emplace(task);
    if (is_new && task >= 0) entry->second = horizons_of(task);
    lowest.push_back(entry->second.lowest);
    highest.push_back(entry->second.highest);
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
  return fmt::format("the round's date + {} {}s", horizon_, name_of(unit()));
}

std::string TaskDates::disagreement() const {
  return fmt::format("their {} is not {}", printable(column_), printable(rule()));
}

std::string TaskDates::rule_problem() const {
  return fmt::format("{}: the {} of {} is not {}. Give the rule as a formula in `target_date`.",
                     printable(config_.definitions_name()), printable(column_),
                     quote(definition_.target->label), printable(rule()));
}

Frame TaskDates::oracle_units(const Points& points) const {
  const Schema& schema = config_.schema(DatasetKind::Oracle);
  Frame units = points.ids.conform(schema.fields(schema.unit));
  const bool is_another_task_id =
      schema.date_column != column_ && config_.tasks().type_of(schema.date_column);
  if (units.has(schema.date_column) && !is_another_task_id)
    units.set(schema.date_column, Column::of_days(points.date));
  return units;
}

std::string default_target_date(const Tasks& tasks, const Target& target) {
  const std::string& column = tasks.model_tasks[target.tasks.at(0)].round_column;
  const std::string round = column.empty() ? "origin_date" : column;
  if (target.time_unit == TimeUnit::Monthly) return fmt::format("add_months({}, horizon)", round);
  return round + (target.time_unit == TimeUnit::Daily ? " + horizon" : " + 7 * horizon");
}

Codes tasks_of_oracle_rows(const HubConfig& config, const Frame& rows) {
  Codes tasks = config.matcher().first(rows);
  const std::string& date = config.schema(DatasetKind::Oracle).date_column;
  if (!rows.has(date) || !contains(tasks, -1)) return tasks;
  const Codes undated = config.matcher().first(
      Frame(rows).set(date, Column::constant(Type::Date, Value(), rows.size())));
  const Codes targets = config.tasks().targets_of(rows);
  for (size_t row = 0; row < tasks.size(); ++row) {
    if (tasks[row] < 0 && targets[row] >= 0 && config.tasks().targets[targets[row]].is_step_ahead)
      tasks[row] = undated[row];
  }
  return tasks;
}

}  // namespace hubtarget

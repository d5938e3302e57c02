#include "targets/task_grid.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "targets/strata.h"

namespace hubtarget {
namespace {

/// Up to this size a grid is kept whole, so that each unknown value is counted under its own cause.
constexpr double kWholeGrid = 250'000;
/// No task ID can have this name.
const char* const kObservedDate = "\ndate";

}  // namespace

TaskGrid::TaskGrid(const Observations& observations, const TargetDefinition& definition,
                   size_t task, const Shape& shape)
    : observations_(observations),
      definition_(definition),
      dates_(observations.hub().config, definition),
      task_(task) {
  const Tasks& tasks = observations.hub().config.tasks();
  const Names together = shape.consistent ? dates_.agreeing(tasks.model_tasks[task]) : Names();
  factors_.push_back(shape.filter.apply(tasks.target_frame(*definition.target, 1)));
  if (!together.empty()) factors_.push_back(agreeing(together, shape.filter));
  // Dates vary fastest, as they do in a time series.
  Names columns = without(shape.columns, together + tasks.target_columns);
  std::ranges::stable_sort(columns, {},
                           [&](const std::string& column) { return column == dates_.column(); });
  for (const std::string& column : columns) factors_.push_back(values_of(column, shape.filter));
  if (shape.observed_dates) {
    const Values dates = observations.dates_of(*definition.series[0]);
    factors_.push_back(Frame(dates.size()).set(kObservedDate, Column::of(Type::Date, dates)));
  }
  const double whole = product();
  if (whole > kWholeGrid) keep_observed(columns, shape.filter);
  size_ = product();
  unobserved_ = whole - size_;
}

double TaskGrid::product() const {
  double size = 1;
  for (const Frame& factor : factors_) size *= static_cast<double>(factor.size());
  return size;
}

Frame TaskGrid::values_of(const std::string& column, const Filter& filter) const {
  const Tasks& tasks = observations_.hub().config.tasks();
  const Values& values = tasks.model_tasks[task_].values.at(column).values();
  return filter.apply(
      Frame(values.size()).set(column, Column::of(tasks.spec(column).type, values)));
}

/// The target date is computed from the others and then looked up, so it never multiplies them.
Frame TaskGrid::agreeing(const Names& columns, const Filter& filter) {
  Frame others(1);
  for (const std::string& column : without(columns, {dates_.column()})) {
    const Frame values = values_of(column, filter);
    if (std::cmp_greater(others.size() * values.size(), limits::kOracleRows)) {
      fail_at({kTasksPath},
              "{} has more rounds and horizons than the limit of {}. Narrow them with --where.",
              quote(definition_.target->label), with_commas(limits::kOracleRows));
    }
    others = Frame::cross(others, values);
  }
  others.set(dates_.column(), Column::of_days(dates_.implied(dates_.place(
                                  others, Codes(others.size(), static_cast<int32_t>(task_))))));
  const Dictionary& allowed =
      observations_.hub().config.tasks().model_tasks[task_].values.at(dates_.column());
  const Rows listed =
      others[dates_.column()].rows_where([&](const Value& date) { return allowed.contains(date); });
  inconsistent_ = listed.empty() && others.size() > 0;
  return filter.apply(others.take(listed));
}

void TaskGrid::keep_observed(const Names& columns, const Filter& filter) {
  const ModelTask& task = observations_.hub().config.tasks().model_tasks[task_];
  Names strata = observations_.strata();
  std::erase_if(strata, [&](const std::string& column) { return !contains(columns, column); });
  Frame present = filter.apply(
      observations_.keys_of(observations_.series_of(*definition_.series[0])).select(strata));
  for (const std::string& column : strata) {
    present = present.take(present[column].rows_where(
        [&](const Value& value) { return task.values.at(column).contains(value); }));
  }
  std::erase_if(factors_, [&](const Frame& factor) {
    return factor.names().size() == 1 && contains(strata, factor.names()[0]);
  });
  factors_.insert(factors_.begin(), sort_by(distinct_rows(present), strata));
  if (!definition_.is_direct() || definition_.freeze || definition_.aggregate) return;
  const Values dates = observations_.dates_of(*definition_.series[0]);
  for (Frame& factor : factors_) {
    if (!factor.has(dates_.column())) continue;
    factor = factor.take(factor[dates_.column()].rows_where(
        [&](const Value& date) { return std::binary_search(dates.begin(), dates.end(), date); }));
  }
}

Points TaskGrid::slice(size_t first, size_t end) const {
  Frame ids(end - first);
  size_t stride = 1;
  for (auto factor = factors_.rbegin(); factor != factors_.rend(); ++factor) {
    Rows rows(ids.size());
    size_t index = rows.empty() ? 0 : first / stride % factor->size();
    size_t repeats = rows.empty() ? 0 : first % stride;
    for (int32_t& row : rows) {
      row = static_cast<int32_t>(index);
      if (++repeats < stride) continue;
      repeats = 0;
      index = index + 1 == factor->size() ? 0 : index + 1;
    }
    ids.set_all(factor->take(rows));
    stride = static_cast<size_t>(
        std::min(static_cast<double>(stride) * static_cast<double>(factor->size()), 1e15));
  }
  Points points = dates_.place(ids.select(without(ids.names(), {kObservedDate})),
                               Codes(ids.size(), static_cast<int32_t>(task_)));
  if (ids.has(kObservedDate)) points.date = ids[kObservedDate].days();
  return points;
}

std::optional<int> days_out_of_step(const Observations& observations,
                                    const TargetDefinition& definition) {
  const Tasks& tasks = observations.hub().config.tasks();
  const TaskDates dates(observations.hub().config, definition);
  if (!dates.is_default() || !dates.column().empty()) return std::nullopt;
  std::vector<Day> implied;
  for (const size_t task : definition.target->tasks)
    implied = std::move(implied) + dates.outline(tasks.model_tasks[task]);
  const Cadences& cadences = observations.cadences();
  std::optional<int> days;
  for (const SeriesId series : observations.series_of(*definition.series[0])) {
    for (const Day date : implied) {
      if (!cadences.is_out_of_step(series, date, definition.period)) return std::nullopt;
      const Day last = cadences.last_date(series);
      if (!days)
        days =
            shift(last, periods_between(last, date, definition.period), definition.period) - date;
    }
  }
  return days;
}

void require_dated(const Observations& observations, const TargetDefinition& definition) {
  const TaskDates dates(observations.hub().config, definition);
  dates.require_known();
  if (const auto days = days_out_of_step(observations, definition)) {
    fail_at({observations.hub().config.definitions_name()},
            "no task ID holds the target date of {}, and {} is no date of its series. Give it as a "
            "formula, such as `target_date: {} - {}`.",
            quote(definition.target->label), printable(dates.rule()),
            printable(default_target_date(observations.hub().config.tasks(), *definition.target)),
            -*days);
  }
}

Frame dependencies(const Observations& observations, const TargetDefinition& definition,
                   const Points& points) {
  const OpenHub& hub = observations.hub();
  Frame frame(points.size());
  for (const std::string& column :
       observations.strata() + definition.task_ids + Strata(hub.config, definition).columns()) {
    if (points.ids.has(column)) frame.set(column, points.ids[column]);
  }
  frame.set("\ndate", Column::of_days(points.date));
  if (definition.uses_round) frame.set("\nround", Column::of_days(points.round));
  else if (contains(points.date, kNoDay))
    frame.set("\nseason", hub.config.definitions().seasons.names_of(points.anchors()));
  return frame;
}

Outcomes evaluate_distinct(const Observations& observations, const TargetDefinition& definition,
                           const Points& points, const Groups& distinct) {
  if (distinct.size() == points.size()) return evaluate_target(observations, definition, points);
  const Outcomes few = evaluate_target(observations, definition, points.take(distinct.first_row));
  return {few.value.take(distinct.of_row), gather(few.as_of, distinct.of_row),
          gather(few.cause, distinct.of_row), gather(few.caveats, distinct.of_row)};
}

}  // namespace hubtarget

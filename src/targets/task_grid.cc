#include "targets/task_grid.h"

#include "base/errors.h"
#include "base/input_limits.h"

namespace hubtarget {
namespace {

/// Up to this size a grid is kept whole, so that each unknown value is counted under its own cause.
constexpr double kWholeGrid = 250'000;

/// The row of a factor with `size` rows in each of the combinations from `first` to `end`. The
/// factors after it have `stride` combinations.
Rows factor_rows(size_t size, size_t stride, size_t first, size_t end) {
  Rows rows(end - first);
  if (rows.empty()) return rows;
  size_t index = first / stride % size;
  size_t repeats = first % stride;
  for (int32_t& row : rows) {
    row = static_cast<int32_t>(index);
    if (++repeats < stride) continue;
    repeats = 0;
    if (++index == size) index = 0;
  }
  return rows;
}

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
  if (shape.observed_dates)
    observed_dates_ = Column::of(Type::Date, observations.dates_of(*definition.series[0])).days();
  const double whole = product();
  if (whole > kWholeGrid) keep_observed(columns, shape.filter);
  size_ = product();
  unobserved_ = whole - size_;
}

double TaskGrid::product() const {
  double size = 1;
  for (const Frame& factor : factors_) size *= static_cast<double>(factor.size());
  if (observed_dates_) size *= static_cast<double>(observed_dates_->size());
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
  const Names strata = among(observations_.strata(), columns);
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
  // Otherwise a date can have a value although no series has that date.
  const bool needs_own_date =
      definition_.is_direct() && !definition_.freeze && !definition_.aggregate;
  if (!needs_own_date) return;
  const Values dates = observations_.dates_of(*definition_.series[0]);
  for (Frame& factor : factors_) {
    if (!factor.has(dates_.column())) continue;
    factor = factor.take(factor[dates_.column()].rows_where(
        [&](const Value& date) { return std::binary_search(dates.begin(), dates.end(), date); }));
  }
}

Points TaskGrid::slice(size_t first, size_t end) const {
  HUBTARGET_ASSERT(first <= end && static_cast<double>(end) <= size_);
  Frame ids(end - first);
  size_t stride = observed_dates_ ? observed_dates_->size() : 1;
  for (auto factor = factors_.rbegin(); factor != factors_.rend(); ++factor) {
    ids.set_all(factor->take(factor_rows(factor->size(), stride, first, end)));
    const double combinations = static_cast<double>(stride) * static_cast<double>(factor->size());
    stride = static_cast<size_t>(std::min(combinations, kMostPoints));
  }
  Points points = dates_.place(ids, Codes(ids.size(), static_cast<int32_t>(task_)));
  if (observed_dates_)
    points.date =
        gather(*observed_dates_, factor_rows(observed_dates_->size(), /*stride=*/1, first, end));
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
  const SeriesDates& series_dates = observations.dates();
  std::optional<int> days;
  for (const SeriesId series : observations.series_of(*definition.series[0])) {
    for (const Day date : implied) {
      if (!series_dates.is_out_of_step(series, date, definition.period)) return std::nullopt;
      const Day last = series_dates.last_date(series);
      const Day nearest =
          shift(last, periods_between(last, date, definition.period), definition.period);
      if (!days) days = nearest - date;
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

}  // namespace hubtarget

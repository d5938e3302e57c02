#include "dashboard/observed_lines.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/messy/raw_table.h"
#include "targets/evaluator.h"

namespace hubtarget {
namespace {

/// Whether most of the sorted dates come less than a period after the one before.
bool is_finer(const std::vector<Day>& dates, TimeUnit period) {
  const Rows early = rows_if(dates.size(), [&](size_t i) {
    return i > 0 && periods_between(dates[i - 1], dates[i], period) == 0;
  });
  return 2 * early.size() >= dates.size() && !early.empty();
}

RawTable read_legacy_table(const OpenHub& hub, const std::string& name, const Names& columns) {
  const std::string path = "target-data/" + name;
  const auto file = hub.store.folder().file_at(path);
  if (!file)
    fail_at({path}, "there is no such file, and no time series. Correct `target_data_file_name`.");
  return RawTable::read(*file, columns, {}, limits::kSourceBytes);
}

/// `column` is `date`, `value` or a task ID.
Column legacy_column(const RawTable& table, const std::string& column, const Tasks& tasks) {
  if (column == "date") return table.get(column, Type::Date);
  if (const std::optional<Type> type = tasks.type_of(column))
    return table.get(column, *type, {.listed = &tasks.listed.at(column).values()});
  return table.get(column, Type::Double);
}

/// `rows` are those of `table`, typed. Throws DataError if a chart has two values for one date.
ObservedLines lines_in_legacy_rows(const Frame& rows, const RawTable& table,
                                   const ChartTarget& entry) {
  const Column& dates = rows["date"];
  const Rows charts = match_rows(rows, entry.charts, entry.charts.names());
  Rows own = entry.filter.matching(rows);
  std::erase_if(own, [&](int32_t row) { return charts[row] == kNoRow || dates.is_null(row); });
  std::ranges::stable_sort(own, {}, [&](int32_t row) { return dates.day(row); });
  ObservedLines lines(entry.charts.size());
  for (const int32_t row : own) {
    ObservedLine& line = lines[charts[row]];
    const double value = rows["value"].number(row);
    if (line.dates.empty() || line.dates.back() != dates.day(row)) {
      line.dates.push_back(dates.day(row));
      line.values.push_back(value);
      line.cause = Cause::None;
    } else if (!agree(value, line.values.back())) {
      fail_at(table.place(row), "{} conflicts with an earlier row. Remove one.",
              rows.describe(row));
    }
  }
  return lines;
}

}  // namespace

bool has_several_drawable_targets(const Tasks& tasks) {
  const auto has_quantiles = [&](size_t task) {
    return tasks.model_tasks[task].output(OutputType::Quantile) != nullptr;
  };
  const auto is_drawable = [&](const Target& target) {
    return target.is_step_ahead && std::ranges::any_of(target.tasks, has_quantiles);
  };
  return std::ranges::count_if(tasks.targets, is_drawable) > 1;
}

SeriesLines::SeriesLines(const Observations& observations, const TargetDefinition& definition,
                         const ChartsConfig& config, const ChartTarget& entry)
    : observations_(observations),
      definition_(definition),
      config_(config),
      entry_(entry),
      unit_(entry.target->time_unit.value_or(definition.period)),
      units_(observations.history().series_count()) {
  HUBTARGET_ASSERT(observations.can_derive(definition));
  const History& history = observations.history();
  for (const Value& date :
       listed_by(observations.hub().config.tasks(), entry.tasks, config.date_column)) {
    if (!date.is_null()) phases_.insert(phase_of(date.day(), unit_));
  }
  const PerSeries<bool> is_source = history.mask_of(observations.series_of(*definition.series[0]));
  for (const UnitId unit : history.all_units()) {
    const SeriesId series = history.series_of(unit);
    if (is_source[series] && history.date_of(unit) != kNoDay) units_[series].push_back(unit);
  }
  for (UnitIds& units : units_)
    std::ranges::sort(units, {}, [&](UnitId unit) { return history.date_of(unit); });
}

std::vector<Day> SeriesLines::dates_of(SeriesId series, Day round) const {
  const History& history = observations_.history();
  if (!series) return {};
  const VersionId version = history.newest_version(series, round);
  if (!version) return {};
  history.require_readable(version, series);
  std::vector<Day> dates;
  for (const UnitId unit : units_[series]) {
    if (!history.holds(version, unit)) continue;
    const Day date = history.date_of(unit);
    // Of a series that is finer than the target, only the dates that end a period are drawn.
    if (phases_.contains(phase_of(date, unit_)) ||
        observations_.period_at(series, date, round) >= period_for(unit_))
      dates.push_back(date);
  }
  return dates;
}

ObservedLines SeriesLines::known_on(Day round) const {
  const Tasks& tasks = observations_.hub().config.tasks();
  const size_t count = entry_.charts.size();
  const Frame charts =
      Frame(entry_.charts)
          .set_all(tasks.target_frame(*entry_.target, count))
          .set(config_.round_column, Column::constant(Type::Date, Value(round), count))
          .conform(tasks.task_ids);
  const SeriesIds series = observations_.find(*definition_.series[0], charts);
  ObservedLines lines(count);
  Rows chart_of;
  Points points;
  for (const int32_t chart : row_range(0, count)) {
    lines[chart].dates = dates_of(series[chart], round);
    points.date = std::move(points.date) + lines[chart].dates;
    chart_of.resize(points.date.size(), chart);
  }
  points.ids = charts.take(chart_of).set(config_.date_column, Column::of_days(points.date));
  points.task.assign(points.size(), static_cast<int32_t>(entry_.tasks[0]));
  points.round.assign(points.size(), round);

  const Outcomes outcomes = evaluate_as_known(observations_, definition_, points, points.round);
  for (size_t point = 0; point < points.size(); ++point) {
    ObservedLine& line = lines[chart_of[point]];
    line.values.push_back(outcomes.value.number(point));
    // One value is enough for a line, even one that was reported as missing. A line with none has
    // the cause of its last point.
    if (line.cause == Cause::None) continue;
    const Cause cause = outcomes.cause[point];
    line.cause = cause == Cause::ReportedMissing ? Cause::None : cause;
  }
  return lines;
}

std::optional<ObservedLines> legacy_lines(const OpenHub& hub, const ChartsConfig& config,
                                          const ChartTarget& entry) {
  const Tasks& tasks = hub.config.tasks();
  const Names required = Names{"date", "value"} + entry.charts.names();
  const Names wanted = required + tasks.target_columns;
  const RawTable table = read_legacy_table(hub, config.legacy_file, wanted);
  Frame rows(table.size());
  for (const std::string& column : wanted) {
    if (table.has(column)) {
      rows.set(column, legacy_column(table, column, tasks));
    } else if (contains(required, column)) {
      fail_at(table.header_place(), "it has no column {}. Add it.", quote(column));
    }
  }
  const bool names_its_target = without(tasks.target_columns, rows.names()).empty();
  if (!names_its_target && has_several_drawable_targets(tasks)) return std::nullopt;

  ObservedLines lines = lines_in_legacy_rows(rows, table, entry);
  for (ObservedLine& line : lines) {
    if (entry.target->time_unit && is_finer(line.dates, *entry.target->time_unit))
      line.cause = Cause::FinerSeries;
  }
  return lines;
}

}  // namespace hubtarget

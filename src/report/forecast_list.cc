#include "report/forecast_list.h"

#include "base/errors.h"
#include "evaluate/scores.h"
#include "io/formats/json_text.h"

namespace hubtarget {
namespace {

/// What is drawn of one forecast, as JSON.
struct DrawnForecast {
  std::string levels;
  std::string values;
  std::string observed;
};

/// The values are the ends of the outer interval (95% or the nearest narrower) and of the 50%
/// interval, with the median between them. In place of levels it has the outer interval's percent.
DrawnForecast drawn_quantiles(const Matched& matched, std::span<const int32_t> rows) {
  // Just below 0.025, the lower end of the 95% interval.
  constexpr double kTooLow = 0.0249;
  std::vector<Quantile> quantiles;
  double lowest = 0.25;
  for (const int32_t row : rows) {
    const double level = comparable_id(matched.rows["output_type_id"].at(row)).number();
    quantiles.push_back({level, matched.rows["value"].number(row)});
    if (level > kTooLow && level < lowest) lowest = level;
  }
  Names values;
  for (const double level : {lowest, 0.25, 0.5, 0.75, 1 - lowest})
    values.push_back(json::rounded(quantile_at(quantiles, level)));
  return {.levels = json::number(significant(100 - 200 * lowest, 6)),
          .values = json::array(values),
          .observed = json::rounded(matched.oracle_value[rows[0]])};
}

/// A mean or median has the form of quantiles, with no intervals.
DrawnForecast drawn_point(const Matched& matched, int32_t row) {
  const std::string value = json::rounded(matched.rows["value"].number(row));
  return {.levels = "null",
          .values = json::array({"null", "null", value, "null", "null"}),
          .observed = json::rounded(matched.oracle_value[row])};
}

/// For a pmf or cdf, `observed` is the index of the first level whose oracle value is 1. `output`
/// is null if the task does not collect the type, and the levels then go by their IDs.
DrawnForecast drawn_levels(const Matched& matched, std::span<const int32_t> own, OutputType type,
                           const Output* output) {
  const Column& ids = matched.rows["output_type_id"];
  Rows rows(own.begin(), own.end());
  const auto sort_key = [&](int32_t row) {
    const int32_t position = output != nullptr ? output->find_level(level_id(ids, row)) : -1;
    return std::pair(position, comparable_id(ids.at(row)));
  };
  std::sort(rows.begin(), rows.end(),
            [&](int32_t a, int32_t b) { return sort_key(a) < sort_key(b); });
  Names levels;
  Names values;
  for (const int32_t row : rows) {
    const Value id = comparable_id(level_id(ids, row));
    const bool is_threshold = type == OutputType::Cdf && !id.is_text();
    levels.push_back(is_threshold ? json::number(id.number()) : json_string(ids.format(row)));
    values.push_back(json::number(std::round(matched.rows["value"].number(row) * 1000) / 1000));
  }
  const auto observed =
      std::ranges::find(rows, 1.0, [&](int32_t row) { return matched.oracle_value[row]; });
  return {.levels = json::array(levels),
          .values = json::array(values),
          .observed = std::to_string(observed - rows.begin())};
}

DrawnForecast drawn_forecast(const Matched& matched, std::span<const int32_t> rows, OutputType type,
                             const ModelTask& task) {
  if (type == OutputType::Quantile) return drawn_quantiles(matched, rows);
  if (has_levels(type)) return drawn_levels(matched, rows, type, task.output(type));
  return drawn_point(matched, rows[0]);
}

/// The forecast's own model task, or else the first of its target.
const ModelTask& task_to_draw_by(const Tasks& tasks, const Matched& matched, size_t forecast) {
  if (matched.task[forecast] >= 0) return tasks.model_tasks[matched.task[forecast]];
  return tasks.model_tasks[tasks.targets[matched.target[forecast]].tasks[0]];
}

std::string round_label(const Tasks& tasks, const ModelTask& task, const Frame& keys,
                        size_t forecast) {
  if (task.round_column.empty()) return tasks.rounds[task.round].id;
  return keys[task.round_column].format(forecast);
}

/// The round's deadline, as for `get --round`; or else its date.
Day day_of_round_data(const Tasks& tasks, const ModelTask& task, const Frame& keys,
                      size_t forecast) {
  const Round& round = tasks.rounds[task.round];
  const auto day_in = [&](const std::string& column, Day otherwise) {
    return tasks.type_of(column) == Type::Date ? keys[column].day(forecast) : otherwise;
  };
  const Day deadline = round.deadline(day_in(round.due_relative_to, kNoDay));
  return deadline != kNoDay ? deadline : day_in(task.round_column, task.round_day);
}

}  // namespace

ForecastList::ForecastList(const PageSources& page, const Truth& truth)
    : page_(page), truth_(truth), tasks_(page.hub.config.tasks()) {
  HUBTARGET_ASSERT(std::cmp_equal(page.on_page.size(), page.observations.history().series_count()));
}

Names ForecastList::describe(const Matched& matched) {
  const GroupedRows members(matched.forecasts);
  const Names not_strata = tasks_.target_columns + tasks_.round_columns() +
                           tasks_.target_date_columns() + Names{"horizon"};
  const std::vector<Names> labels =
      page_.names.labels(matched.keys, without(names_of(tasks_.task_ids), not_strata));
  const SeriesIds series = page_.observations.history().find_series(
      matched.keys.conform(page_.observations.series().fields()));
  Names items;
  for (size_t i = 0; i < members.size(); ++i) {
    const auto type = output_type_named(matched.keys["output_type"].at(i));
    if (!type || type == OutputType::Sample || matched.target[i] < 0) continue;
    const ModelTask& task = task_to_draw_by(tasks_, matched, i);
    const DrawnForecast drawn = drawn_forecast(matched, members[i], *type, task);
    const bool is_observed = matched.unmatched[i].empty();
    // A series on another scale, or of another stratum or period, would mislead behind it.
    const bool is_drawn_on_series =
        series[i] && truth_.measures_alike(matched, i, series[i], page_.observations);
    items.push_back(json::array({
        share(json_string(tasks_.targets[matched.target[i]].label)),
        share(json_string(name_of(*type))),
        share(json_string(round_label(tasks_, task, matched.keys, i))),
        share(json_string(join(without(labels[i], {"NA"})))),
        std::to_string(is_drawn_on_series ? page_.on_page[series[i]] : kNotOnPage),
        share(json::date(matched.date[i])),
        share(drawn.levels),
        drawn.values,
        is_observed ? drawn.observed : "null",
        share(json::date(day_of_round_data(tasks_, task, matched.keys, i))),
    }));
  }
  return items;
}

std::string ForecastList::shared_json() const {
  Names items;
  for (const Value& item : shared_.values()) items.push_back(item.text());
  return json::array(items);
}

std::string ForecastList::share(const std::string& json) {
  return std::to_string(shared_.add(Value(json)));
}

}  // namespace hubtarget

#include "evaluate/forecast_scorer.h"

#include "base/errors.h"
#include "evaluate/forecast_reader.h"
#include "targets/levels.h"

namespace hubtarget {
namespace {

/// The forecasts' keys, with null in the task IDs over which a sample forecast is joint.
Frame compound_keys(const Matched& matched, const Tasks& tasks) {
  Frame keys = matched.keys;
  const Rows samples = keys["output_type"].rows_where(
      [](const Value& type) { return output_type_named(type) == OutputType::Sample; });
  for (const std::string& column :
       without(names_of(tasks.task_ids), tasks.target_columns + tasks.round_columns())) {
    Rows kept = row_range(0, keys.size());
    for (const int32_t row : samples) {
      const Output* output = matched.task[row] < 0
                                 ? nullptr
                                 : tasks.model_tasks[matched.task[row]].output(OutputType::Sample);
      if (output != nullptr && output->compound_taskid_set &&
          !contains(*output->compound_taskid_set, column))
        kept[row] = -1;
    }
    keys.set(column, keys[column].take(kept));
  }
  return keys;
}

}  // namespace

ForecastScorer::ForecastScorer(const OpenHub& hub, const ScoreOptions& options)
    : hub_(hub), options_(options) {
  for (const std::string& scale : options.scale.empty() ? Names{"natural"} : options.scale) {
    if (!contains(Names{"natural", "log", "sqrt"}, scale))
      fail_usage("--scale is {}. Choose natural, log or sqrt.", quote(scale));
    add_once(scales_, scale);
  }
  if (contains(scales_, "log") && !options.offset)
    fail_usage(
        "The log scale needs --offset, which is added first: 1 is usual for counts, and 0 adds "
        "nothing.");
  if (options.offset && scales_ == Names{"natural"})
    fail_usage("--offset applies to --scale log or sqrt.");
  Numbers coverages{50, 90};
  for (const double percent : options.coverage) {
    if (!(percent > 0 && percent <= 100))
      fail_usage("--coverage is {}. Give a percentage, such as 95.", format_number(percent));
    add_once(coverages, percent);
  }
  table_ = score_table(coverages, options.energy);
  if (!options.outliers.empty()) outliers_ = Outliers(hub, options.outliers);
}

Names ForecastScorer::metrics_of(const Values& output_types) const {
  Names names;
  for (const Score& score : table_) {
    if (contains(output_types, Value(name_of(score.type)))) add_once(names, score.name);
  }
  return names;
}

/// A category that a pmf leaves out has probability 0, so leaving one out earns nothing.
Frame ForecastScorer::with_all_categories(const Frame& rows) const {
  const Frame pmf = rows.take(rows["output_type"].rows_where(
      [](const Value& type) { return output_type_named(type) == OutputType::Pmf; }));
  if (pmf.size() == 0) return rows;
  const Groups groups = group_rows(pmf.select(without(pmf.names(), {"output_type_id", "value"})));
  const GroupedRows members(groups);
  const Codes tasks = hub_.config.matcher().first(pmf.take(groups.first_row));
  const Column& ids = pmf["output_type_id"];
  Rows owners;
  Values missing;
  for (size_t group = 0; group < groups.size(); ++group) {
    const Output* output =
        tasks[group] < 0 ? nullptr
                         : hub_.config.tasks().model_tasks[tasks[group]].output(OutputType::Pmf);
    if (output == nullptr || std::cmp_greater_equal(members[group].size(), output->levels.size()))
      continue;
    Rows present;
    for (const int32_t row : members[group])
      present.push_back(output->find_level(level_id(ids, row)));
    for (int32_t level = 0; level < output->levels.size() && !contains(present, -1); ++level) {
      if (contains(present, level)) continue;
      owners.push_back(groups.first_row[group]);
      missing.push_back(stored_id(output->levels.values()[level], ids.type()));
    }
  }
  if (owners.empty()) return rows;
  return Frame::concat({rows, pmf.take(owners)
                                  .set("output_type_id", Column::of(ids.type(), missing))
                                  .set("value", Column(Type::Double, Numbers(owners.size(), 0)))});
}

Frame ForecastScorer::score(const Frame& rows, const Truth& truth, Ledger& ledger) const {
  Matched matched = truth.match(with_all_categories(rows));
  const std::vector<bool> is_outlier = outliers_.lists(matched.keys, matched.date);
  for (size_t forecast = 0; forecast < is_outlier.size(); ++forecast) {
    if (is_outlier[forecast]) matched.unmatched[forecast] = "their unit is on the outlier list";
  }
  // What is scored as one: a forecast, or under --energy all the sample forecasts of a compound
  // task.
  const Frame keys = options_.energy ? compound_keys(matched, hub_.config.tasks()) : matched.keys;
  const GroupedRows units = options_.energy ? GroupedRows(group_rows(keys))
                                            : GroupedRows(row_range(0, keys.size()), keys.size());
  const Rows by_task = options_.energy ? order_rows(matched.keys) : Rows();
  Rows rank(by_task.size());
  for (size_t i = 0; i < by_task.size(); ++i) rank[by_task[i]] = static_cast<int32_t>(i);
  const Column& types = keys["output_type"];

  Rows scored;
  Codes scales;
  std::map<std::string, Numbers> columns;
  std::vector<Numbers*> column_of;
  for (const Score& score : table_) column_of.push_back(&columns[score.name]);
  Forecast forecast;
  for (size_t scale = 0; scale < scales_.size(); ++scale) {
    const ForecastReader reader(hub_.config.tasks(), matched, scales_[scale],
                                options_.offset.value_or(0));
    for (size_t unit = 0; unit < units.size(); ++unit) {
      const int32_t first = units[unit][0];
      const auto type = output_type_named(types.levels()[types.codes()[first]]);
      if (has_levels(type) && scales_[scale] != "natural" && contains(scales_, "natural")) continue;
      Refusal refusal = has_levels(type) && scales_[scale] != "natural"
                            ? "pmf and cdf output has only the natural scale"
                            : "";
      for (const int32_t member : units[unit])
        refusal = refusal.empty() ? matched.unmatched[member] : refusal;
      if (refusal.empty() && options_.energy && type == OutputType::Sample) {
        Rows dimensions(units[unit].begin(), units[unit].end());
        std::ranges::sort(dimensions, {}, [&](int32_t member) { return rank[member]; });
        refusal = reader.read_vector(dimensions, forecast);
      } else if (refusal.empty()) {
        refusal = type ? reader.read(first, *type, forecast) : "their output type is unknown";
      }
      if (!refusal.empty()) {
        ledger.leave_out(keys["model_id"].format(first), refusal);
        continue;
      }
      scored.push_back(first);
      scales.push_back(static_cast<int32_t>(scale));
      for (size_t i = 0; i < table_.size(); ++i) {
        column_of[i]->resize(scored.size(), kNull);
        if (table_[i].type == type) column_of[i]->back() = table_[i].of(forecast);
      }
    }
  }
  Frame result = keys.take(scored).set(
      "scale", Column(Type::Text, Values(scales_.begin(), scales_.end()), std::move(scales)));
  for (auto& [name, column] : columns) result.set(name, Column(Type::Double, std::move(column)));
  return result;
}

}  // namespace hubtarget

#include "evaluate/forecast_scorer.h"

#include "base/errors.h"
#include "evaluate/categories.h"
#include "evaluate/forecast_reader.h"
#include "evaluate/model_output.h"

namespace hubtarget {
namespace {

/// The forecasts' keys, with null in the task IDs over which a sample forecast is joint.
Frame compound_keys(const Matched& matched, const Tasks& tasks) {
  Frame keys = matched.keys;
  const Rows samples = rows_of_type(keys, OutputType::Sample);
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

/// What is scored as one: a forecast, or if `joint` the sample forecasts with equal `keys`, in the
/// order of their tasks. A dimension that nobody can ever be scored on is left out of its vector.
std::vector<Rows> entries_of(const Matched& matched, const Frame& keys, bool joint,
                             Ledger& ledger) {
  std::vector<Rows> entries;
  if (!joint) {
    for (const int32_t forecast : row_range(0, keys.size())) entries.push_back({forecast});
    return entries;
  }
  const Groups vectors = group_rows(keys);
  entries.resize(vectors.size());
  for (const int32_t forecast : order_rows(matched.keys)) {
    const Reason& reason = matched.unmatched[forecast];
    if (reason.is_lasting) ledger.leave_out(keys["model_id"].format(forecast), reason);
    else entries[vectors.of_row[forecast]].push_back(forecast);
  }
  std::erase(entries, Rows());
  return entries;
}

Reason read_entry(const ForecastReader& reader, const Matched& matched, const Rows& entry,
                  std::optional<OutputType> type, bool joint, Forecast& forecast) {
  for (const int32_t member : entry) {
    if (!matched.unmatched[member].empty()) return matched.unmatched[member];
  }
  if (!type) return {"their output type is unknown"};
  return joint && type == OutputType::Sample ? reader.read_vector(entry, forecast)
                                             : reader.read(entry[0], *type, forecast);
}

}  // namespace

ForecastScorer::ForecastScorer(const OpenHub& hub, const ScoreOptions& options)
    : hub_(hub), joint_(options.energy), offset_(options.offset.value_or(0)) {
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
    fail_usage("--offset applies to --scale log or --scale sqrt.");
  if (!(options.min_share >= 0 && options.min_share <= 1))
    fail_usage("--min-share is {}. Give a share from 0 to 1, such as 0.75.",
               format_number(options.min_share));
  Numbers coverages{50, 90};
  for (const double percent : options.coverage) {
    if (!(percent > 0 && percent <= 100))
      fail_usage("--coverage is {}. Give a percentage, such as 95.", format_number(percent));
    add_once(coverages, percent);
  }
  table_ = score_table(coverages, options.energy);
  if (!options.outliers.empty()) outliers_ = Outliers(hub, options.outliers);
}

ForecastScorer::ForecastScorer(const OpenHub& hub, std::vector<Score> table)
    : hub_(hub), scales_{"natural"}, table_(std::move(table)) {}

Names ForecastScorer::metrics_of(const Values& output_types) const {
  Names names;
  for (const Score& score : table_) {
    if (contains(output_types, Value(name_of(score.type)))) add_once(names, score.name);
  }
  return names;
}

Frame ForecastScorer::score(const Frame& rows, const Truth& truth, Ledger& ledger) const {
  Matched matched = truth.match(with_all_categories(hub_.config, rows));
  const std::vector<bool> is_outlier = outliers_.lists(matched.keys, matched.date);
  for (size_t forecast = 0; forecast < is_outlier.size(); ++forecast) {
    if (is_outlier[forecast])
      matched.unmatched[forecast] = {"their unit is on the outlier list", "", /*is_lasting=*/true};
  }
  matched.enter_doubts(ledger);
  const Frame keys = joint_ ? compound_keys(matched, hub_.config.tasks()) : matched.keys;
  const Column& types = keys["output_type"];
  const std::vector<Rows> entries = entries_of(matched, keys, joint_, ledger);

  Rows scored;
  Codes scales;
  Numbers shapes;
  std::map<std::string, Numbers> columns;
  std::vector<Numbers*> column_of;
  column_of.reserve(table_.size());
  for (const Score& score : table_) column_of.push_back(&columns[score.name]);
  Forecast forecast;
  for (size_t scale = 0; scale < scales_.size(); ++scale) {
    const ForecastReader reader(hub_.config.tasks(), matched, scales_[scale], offset_);
    for (const Rows& entry : entries) {
      const auto type = output_type_named(types.levels()[types.codes()[entry[0]]]);
      const bool lacks_scale = has_levels(type) && scales_[scale] != "natural";
      if (lacks_scale && contains(scales_, "natural")) continue;
      const Reason reason = lacks_scale
                                ? Reason{"pmf and cdf output has only the natural scale",
                                         spell_options("Add it to --scale.")}
                                : read_entry(reader, matched, entry, type, joint_, forecast);
      if (!reason.empty()) {
        ledger.leave_out(keys["model_id"].format(entry[0]), reason);
        continue;
      }
      scored.push_back(entry[0]);
      scales.push_back(static_cast<int32_t>(scale));
      shapes.push_back(forecast.shape == 0 ? kNull : forecast.shape);
      for (size_t i = 0; i < table_.size(); ++i) {
        column_of[i]->resize(scored.size(), kNull);
        if (table_[i].type == type) column_of[i]->back() = table_[i].of(forecast);
      }
    }
  }
  Frame result = keys.take(scored)
                     .set("scale", Column(Type::Text, Values(scales_.begin(), scales_.end()),
                                          std::move(scales)))
                     .set(kShape, Column(Type::Double, std::move(shapes)).coded());
  for (auto& [name, column] : columns) result.set(name, Column(Type::Double, std::move(column)));
  return result;
}

Names score_keys(const Tasks& tasks) {
  return Names{"model_id"} + names_of(tasks.task_ids) + Names{"output_type", "scale"};
}

Frame combine_scores(Frame scores, const Tasks& tasks, Ledger& ledger) {
  scores = sort_by(std::move(scores), score_keys(tasks));
  const Frame keys = scores.select(score_keys(tasks));
  const auto repeats_previous = [&](size_t row) {
    return row > 0 && row < keys.size() &&
           std::ranges::all_of(
               keys.columns(), [&](const Column& column) { return column.same(row - 1, row); });
  };
  const Rows single = rows_if(keys.size(), [&](size_t row) {
    if (!repeats_previous(row) && !repeats_previous(row + 1)) return true;
    ledger.leave_out(keys["model_id"].format(row),
                     {"they are in more than one file", "Remove all but one."});
    return false;
  });
  ledger.use(std::ssize(single));
  if (single.size() == scores.size()) return scores;
  return std::move(scores).take(single);
}

}  // namespace hubtarget

#include "evaluate/forecast_scorer.h"

#include "base/errors.h"
#include "evaluate/categories.h"
#include "evaluate/forecast_reader.h"
#include "evaluate/model_output.h"

namespace hubtarget {
namespace {

Names scales_asked_for(const ScoreOptions& options) {
  Names scales;
  for (const std::string& scale : options.scale) {
    if (!contains(Names{kNaturalScale, "log", "sqrt"}, scale))
      fail_usage("--scale is {}. Choose natural, log or sqrt.", quote(scale));
    add_once(scales, scale);
  }
  if (scales.empty()) scales.emplace_back(kNaturalScale);
  if (contains(scales, "log") && !options.offset) {
    fail_usage(
        "The log scale needs --offset, which is added first: 1 is usual for counts, and 0 adds "
        "nothing.");
  }
  if (options.offset && scales == Names{kNaturalScale})
    fail_usage("--offset applies to --scale log or sqrt.");
  return scales;
}

/// In percent: the two that are always given, and then those of the options.
Numbers coverages_asked_for(const ScoreOptions& options) {
  Numbers coverages{50, 90};
  for (const double percent : options.coverage) {
    const bool is_percentage = percent > 0 && percent <= 100;
    if (!is_percentage)
      fail_usage("--coverage is {}. Give a percentage, such as 95.", format_number(percent));
    add_once(coverages, percent);
  }
  return coverages;
}

void unmatch_outliers(const Outliers& outliers, Matched& matched) {
  const std::vector<bool> is_outlier = outliers.lists(matched.keys, matched.date);
  for (size_t forecast = 0; forecast < is_outlier.size(); ++forecast) {
    if (is_outlier[forecast])
      matched.unmatched[forecast] = {"their unit is on the outlier list", "", /*is_lasting=*/true};
  }
}

/// Whether one sample of the model task spans several values of `task_id`. False for no task.
bool samples_span(const Tasks& tasks, int32_t model_task, const std::string& task_id) {
  if (model_task < 0) return false;
  const Output* output = tasks.model_tasks[model_task].output(OutputType::Sample);
  return output != nullptr && output->compound_taskid_set &&
         !contains(*output->compound_taskid_set, task_id);
}

/// The forecasts' keys, with null in the task IDs over which a sample forecast is joint.
Frame compound_keys(const Matched& matched, const Tasks& tasks) {
  Frame keys = matched.keys;
  const Rows samples = rows_of_type(keys, OutputType::Sample);
  for (const std::string& column :
       without(names_of(tasks.task_ids), tasks.target_columns + tasks.round_columns())) {
    Rows kept = row_range(0, keys.size());
    for (const int32_t forecast : samples) {
      if (samples_span(tasks, matched.task[forecast], column)) kept[forecast] = kNoRow;
    }
    keys.set(column, keys[column].take(kept));
  }
  return keys;
}

std::vector<Rows> each_forecast_alone(const Matched& matched) {
  std::vector<Rows> entries;
  for (const int32_t forecast : row_range(0, matched.keys.size())) entries.push_back({forecast});
  return entries;
}

/// The forecasts with equal `keys`, in the order of their tasks. A dimension that nobody can ever
/// be scored on is left out of its vector.
std::vector<Rows> forecasts_by_vector(const Matched& matched, const Frame& keys, Ledger& ledger) {
  const Groups vectors = group_rows(keys);
  std::vector<Rows> entries(vectors.size());
  for (const int32_t forecast : order_rows(matched.keys)) {
    const Reason& reason = matched.unmatched[forecast];
    if (reason.is_lasting) {
      ledger.leave_out(keys["model_id"].format(forecast), reason);
    } else {
      entries[vectors.of_row[forecast]].push_back(forecast);
    }
  }
  std::erase(entries, Rows());
  return entries;
}

/// Fills `forecast`, or returns why the entry cannot be scored.
Reason read_entry(const ForecastReader& reader, const Matched& matched, const Rows& entry,
                  std::optional<OutputType> type, bool joint, Forecast& forecast) {
  for (const int32_t member : entry) {
    if (!matched.unmatched[member].empty()) return matched.unmatched[member];
  }
  if (!type) return {"their output type is unknown"};
  if (joint && type == OutputType::Sample) return reader.read_vector(entry, forecast);
  return reader.read(entry[0], *type, forecast);
}

}  // namespace

/// Collects the scores of one file, row by row.
class ForecastScorer::Sheet {
 public:
  explicit Sheet(const std::vector<Score>& table) : table_(table) {
    column_of_.reserve(table.size());
    for (const Score& score : table) column_of_.push_back(&columns_[score.name]);
  }
  Sheet(const Sheet&) = delete;
  Sheet& operator=(const Sheet&) = delete;

  /// Computes the scores of `type`, and leaves the others null. `key_row` and `scale` are positions
  /// in the arguments of `finish`.
  void add(int32_t key_row, size_t scale, OutputType type, const Forecast& forecast) {
    key_rows_.push_back(key_row);
    scales_.push_back(static_cast<int32_t>(scale));
    shapes_.push_back(forecast.shape == Forecast::kNoShape ? kNull : forecast.shape);
    for (size_t i = 0; i < table_.size(); ++i) {
      Numbers& column = *column_of_[i];
      column.resize(key_rows_.size(), kNull);
      if (table_[i].type == type) column.back() = table_[i].of(forecast);
    }
  }

  ScoredForecasts finish(const Frame& keys, const Names& scales) && {
    Frame rows = keys.take(key_rows_);
    rows.set("scale", Column(Type::Text, Values(scales.begin(), scales.end()), std::move(scales_)));
    for (auto& [name, column] : columns_) rows.set(name, Column(Type::Double, std::move(column)));
    return {std::move(rows), Column(Type::Double, std::move(shapes_)).coded()};
  }

 private:
  const std::vector<Score>& table_;
  Rows key_rows_;
  Codes scales_;
  Numbers shapes_;
  std::map<std::string, Numbers> columns_;
  /// For each score of the table. Those of one name, such as the two `rps`, share a column.
  std::vector<Numbers*> column_of_;
};

ForecastScorer::ForecastScorer(const OpenHub& hub, const ScoreOptions& options)
    : hub_(hub),
      joint_(options.energy),
      offset_(options.offset.value_or(0)),
      scales_(scales_asked_for(options)) {
  const bool is_share = options.min_share >= 0 && options.min_share <= 1;
  if (!is_share) {
    fail_usage("--min-share is {}. Give a share from 0 to 1, such as 0.75.",
               format_number(options.min_share));
  }
  table_ = score_table(coverages_asked_for(options), joint_);
  if (!options.outliers.empty()) outliers_ = Outliers(hub, options.outliers);
}

ForecastScorer::ForecastScorer(const OpenHub& hub, std::vector<Score> table)
    : hub_(hub), scales_{kNaturalScale}, table_(std::move(table)) {}

Names ForecastScorer::metrics_of(const Values& output_types) const {
  Names names;
  for (const Score& score : table_) {
    if (contains(output_types, Value(name_of(score.type)))) add_once(names, score.name);
  }
  return names;
}

ScoredForecasts ForecastScorer::score(const Frame& rows, const Truth& truth, Ledger& ledger) const {
  Matched matched = truth.match(with_all_categories(hub_.config, rows));
  unmatch_outliers(outliers_, matched);
  matched.enter_doubts(ledger);

  Frame keys = matched.keys;
  std::vector<Rows> entries;
  if (joint_) {
    keys = compound_keys(matched, hub_.config.tasks());
    entries = forecasts_by_vector(matched, keys, ledger);
  } else {
    entries = each_forecast_alone(matched);
  }

  Sheet sheet(table_);
  for (size_t scale = 0; scale < scales_.size(); ++scale)
    score_on_scale(scale, matched, entries, sheet, ledger);
  return std::move(sheet).finish(keys, scales_);
}

void ForecastScorer::score_on_scale(size_t scale, const Matched& matched,
                                    const std::vector<Rows>& entries, Sheet& sheet,
                                    Ledger& ledger) const {
  const ForecastReader reader(hub_.config.tasks(), matched, scales_[scale], offset_);
  const bool is_natural = scales_[scale] == kNaturalScale;
  const bool scores_natural_too = contains(scales_, kNaturalScale);
  const Column& models = matched.keys["model_id"];
  const Column& types = matched.keys["output_type"];
  // One for all entries, so that its vectors keep their memory.
  Forecast forecast;
  for (const Rows& entry : entries) {
    const int32_t first = entry[0];
    const std::optional<OutputType> type = output_type_named(types.levels()[types.codes()[first]]);
    if (has_levels(type) && !is_natural) {
      // Probabilities are never transformed, so they are left out only if they get no score at all.
      if (!scores_natural_too) {
        ledger.leave_out(models.format(first), {"pmf and cdf output has only the natural scale",
                                                spell_options("Add it to --scale.")});
      }
      continue;
    }
    const Reason reason = read_entry(reader, matched, entry, type, joint_, forecast);
    if (reason.empty()) {
      sheet.add(first, scale, type.value(), forecast);
    } else {
      ledger.leave_out(matched.keys, first, reason);
    }
  }
}

}  // namespace hubtarget

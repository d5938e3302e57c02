#include "evaluate/forecast_scorer.h"

#include <numeric>

#include "base/errors.h"
#include "evaluate/scores.h"
#include "targets/levels.h"

namespace hubtarget {
namespace {

/// Why a forecast cannot be scored; empty if it can.
using Refusal = std::string_view;
constexpr Refusal kRepeats = "a level or sample appears twice in them";

/// The position of each metric in a row of scores. Coverages follow the last.
enum Metric : uint8_t {
  Wis,
  Over,
  Under,
  Dispersion,
  Bias,
  AeMedian,
  SePoint,
  AePoint,
  LogScore,
  Rps,
  Crps,
  Energy,
  Coverage
};

/// The forecasts' keys, with null in the task IDs over which a sample forecast is joint.
Frame compound_keys(const Matched& matched, const Tasks& tasks) {
  Frame keys = matched.keys;
  const Rows samples =
      keys["output_type"].rows_where([](const Value& type) { return type == Value("sample"); });
  for (const std::string& column :
       without(names_of(tasks.task_ids), tasks.target_columns + tasks.round_columns())) {
    Rows kept = row_range(0, keys.size());
    for (const int32_t row : samples) {
      const OutputType* output = matched.task[row] < 0
                                     ? nullptr
                                     : tasks.model_tasks[matched.task[row]].output_type("sample");
      if (output != nullptr && output->compound_taskid_set &&
          !contains(*output->compound_taskid_set, column))
        kept[row] = -1;
    }
    keys.set(column, keys[column].take(kept));
  }
  return keys;
}

}  // namespace

/// One file on one scale.
class ForecastScorer::Pass {
 public:
  Pass(const ForecastScorer& scorer, const Matched& matched, const GroupedRows& members,
       const std::string& scale)
      : scorer_(scorer),
        matched_(matched),
        members_(members),
        ids_(matched.rows["output_type_id"].coded()),
        values_(matched.rows["value"].plain()),
        observed_(Type::Double, matched.oracle_value),
        natural_(scale == "natural") {
    for (const Value& id : ids_.levels()) id_numbers_.push_back(comparable_id(id).number());
    if (natural_) return;
    for (Column* column : {&values_, &observed_}) {
      Numbers numbers = column->numbers();
      for (double& x : numbers)
        x = scale == "log" ? std::log(x + scorer.options_.offset.value_or(0))
                           : std::sqrt(x + scorer.options_.offset.value_or(0));
      *column = Column(Type::Double, std::move(numbers));
    }
  }

  /// Fills `scores`, which starts as nulls.
  Refusal score(size_t forecast, const std::string& type, Numbers& scores) {
    const auto rows = members_[forecast];
    if (const Refusal refusal = check_values(rows); !refusal.empty()) return refusal;
    const double observed = observed_.numbers()[rows[0]];
    if (type == "quantile") return quantiles(rows, observed, scores);
    if (has_levels(type)) return distribution(forecast, type, scores);
    if (type == "sample") {
      if (sorted_by_id(rows).empty()) return kRepeats;
      Numbers samples = gather(values_.numbers(), rows);
      scores[Crps] = sample_crps(samples, observed);
      return {};
    }
    if (type != "mean" && type != "median") return "their output type is unknown";
    if (rows.size() > 1) return kRepeats;
    const double error = values_.numbers()[rows[0]] - observed;
    if (type == "mean") scores[SePoint] = error * error;
    else scores[AePoint] = std::abs(error);
    return {};
  }

  /// Scores sample forecasts as the dimensions of one.
  Refusal score_jointly(const Rows& forecasts, Numbers& scores) const {
    const Rows first = sorted_by_id(members_[forecasts[0]]);
    Numbers samples(first.size() * forecasts.size());
    Numbers observed;
    for (const int32_t forecast : forecasts) {
      if (const Refusal refusal = check_values(members_[forecast]); !refusal.empty())
        return refusal;
      const Rows rows = sorted_by_id(members_[forecast]);
      if (rows.empty()) return kRepeats;
      if (gather(ids_.codes(), rows) != gather(ids_.codes(), first))
        return "their samples are not joint over the compound task";
      for (size_t i = 0; i < rows.size(); ++i)
        samples[i * forecasts.size() + observed.size()] = values_.numbers()[rows[i]];
      observed.push_back(observed_.numbers()[rows[0]]);
    }
    scores[Energy] = energy_score(samples, observed);
    return {};
  }

 private:
  Refusal check_values(std::span<const int32_t> rows) const {
    const Numbers& values = values_.numbers();
    if (std::isfinite(observed_.numbers()[rows[0]]) &&
        std::ranges::all_of(rows, [&](int32_t row) { return std::isfinite(values[row]); }))
      return {};
    return natural_ ? "a value is missing or infinite"
                    : "a value is missing, or has no logarithm or square root";
  }

  /// Empty if an ID repeats.
  Rows sorted_by_id(std::span<const int32_t> rows) const {
    const auto id = [&](int32_t row) { return ids_.codes()[row]; };
    Rows sorted(rows.begin(), rows.end());
    std::ranges::sort(sorted, {}, id);
    return std::ranges::adjacent_find(sorted, {}, id) == sorted.end() ? sorted : Rows();
  }

  Refusal quantiles(std::span<const int32_t> rows, double observed, Numbers& scores) {
    quantiles_.clear();
    for (const int32_t row : rows) {
      const double level = id_numbers_[ids_.codes()[row]];
      if (!(level >= 0 && level <= 1)) return "a quantile level is not between 0 and 1";
      quantiles_.push_back({level, values_.numbers()[row]});
    }
    if (!std::ranges::is_sorted(quantiles_, {}, &Quantile::level))
      std::ranges::sort(quantiles_, {}, &Quantile::level);
    if (std::ranges::adjacent_find(quantiles_, {}, &Quantile::level) != quantiles_.end())
      return kRepeats;
    for (size_t i = 0; i < quantiles_.size(); ++i) {
      if (std::abs(quantiles_[i].level + quantiles_[quantiles_.size() - 1 - i].level - 1) > 1e-9)
        return "their quantile levels are unpaired";
      if (i == 0 || quantiles_[i].value >= quantiles_[i - 1].value) continue;
      if (!nearly_equal(quantiles_[i].value, quantiles_[i - 1].value))
        return "their quantiles are crossing";
      quantiles_[i].value = quantiles_[i - 1].value;
    }
    const WeightedIntervalScore wis = weighted_interval_score(quantiles_, observed);
    scores[Wis] = wis.total();
    scores[Over] = wis.overprediction;
    scores[Under] = wis.underprediction;
    scores[Dispersion] = wis.dispersion;
    scores[Bias] = quantile_bias(quantiles_, observed);
    scores[AeMedian] = std::abs(quantile_at(quantiles_, 0.5) - observed);
    for (size_t i = 0; i < scorer_.coverages_.size(); ++i)
      scores[Coverage + i] = interval_coverage(quantiles_, observed, scorer_.coverages_[i]);
    return {};
  }

  /// The rows in the order of tasks.json. Numeric cdf levels, and dates that it no longer lists, go
  /// by their own order.
  Rows in_level_order(std::span<const int32_t> rows, const OutputType* output,
                      bool& all_listed) const {
    std::vector<std::pair<Value, int32_t>> ranked;
    all_listed = output != nullptr;
    for (size_t i = 0; all_listed && i < rows.size(); ++i) {
      const int32_t level = output->find_level(level_id(ids_, rows[i]));
      all_listed = level >= 0;
      ranked.emplace_back(Value(level), rows[i]);
    }
    if (!all_listed || (output->name == "cdf" && !output->levels.values()[0].is_text())) {
      ranked.clear();
      for (const int32_t row : rows) ranked.emplace_back(comparable_id(ids_.at(row)), row);
    }
    std::sort(ranked.begin(), ranked.end());
    Rows ordered;
    for (size_t i = 0; i < ranked.size(); ++i) {
      if (i > 0 && ranked[i].first == ranked[i - 1].first) return {};
      ordered.push_back(ranked[i].second);
    }
    return ordered;
  }

  Refusal distribution(size_t forecast, const std::string& type, Numbers& scores) const {
    const Tasks& tasks = scorer_.hub_.config.tasks();
    const Target& target = tasks.targets[matched_.target[forecast]];
    const OutputType* output =
        tasks.model_tasks[matched_.task[forecast] >= 0 ? matched_.task[forecast] : target.tasks[0]]
            .output_type(type);
    bool all_listed = false;
    const Rows rows = in_level_order(members_[forecast], output, all_listed);
    if (rows.empty()) return kRepeats;
    Numbers predicted = gather(values_.numbers(), rows);
    Numbers observed = gather(observed_.numbers(), rows);
    constexpr double kNoise = 1e-9;
    if (std::ranges::min(predicted) < 0 || std::ranges::max(predicted) > 1 + kNoise)
      return "a probability is not between 0 and 1";
    if (type == "cdf") {
      if (all_listed && std::cmp_less(rows.size(), output->levels.size()))
        return "they lack some cdf levels";
      if (std::ranges::adjacent_find(
              predicted, [](double a, double b) { return b < a - kNoise; }) != predicted.end())
        return "their cdf falls";
      scores[Rps] = ranked_probability_score(predicted, observed);
      return {};
    }
    // Probabilities rounded to two decimals may each be off by 0.005. They are scored as submitted.
    const double rounding = std::min(0.05, 0.005 * static_cast<double>(rows.size())) + kNoise;
    if (std::abs(std::accumulate(predicted.begin(), predicted.end(), 0.0) - 1) > rounding)
      return "their probabilities do not sum to 1";
    if (std::ranges::count(observed, 1.0) != 1)
      return "not exactly one of their categories was observed";
    scores[LogScore] =
        0.0 - std::log(predicted[std::ranges::find(observed, 1.0) - observed.begin()]);
    if (!contains(Names{"ordinal", "date", "continuous", "discrete"}, target.type) ||
        (!all_listed && target.type == "ordinal"))
      return {};
    std::partial_sum(predicted.begin(), predicted.end(), predicted.begin());
    std::partial_sum(observed.begin(), observed.end(), observed.begin());
    scores[Rps] = ranked_probability_score(predicted, observed);
    return {};
  }

  const ForecastScorer& scorer_;
  const Matched& matched_;
  const GroupedRows& members_;
  Column ids_;
  Column values_;
  Column observed_;
  bool natural_;
  Numbers id_numbers_;
  std::vector<Quantile> quantiles_;
};

ForecastScorer::ForecastScorer(const OpenHub& hub, const ScoreOptions& options)
    : hub_(hub), options_(options), metrics_{"wis",        "overprediction", "underprediction",
                                             "dispersion", "bias",           "ae_median",
                                             "se_point",   "ae_point",       "log_score",
                                             "rps",        "crps",           "energy_score"} {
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
  for (const double percent : options.coverage) {
    if (!(percent > 0 && percent <= 100))
      fail_usage("--coverage is {}. Give a percentage, such as 95.", format_number(percent));
    add_once(coverages_, percent);
  }
  for (const double percent : coverages_)
    metrics_.push_back("interval_coverage_" + format_number(percent));
  if (!options.outliers.empty()) outliers_ = Outliers(hub, options.outliers);
}

Names ForecastScorer::metrics_of(const std::string& output_type) const {
  if (output_type == "quantile")
    return Names(metrics_.begin(), metrics_.begin() + SePoint) +
           Names(metrics_.begin() + Coverage, metrics_.end());
  if (output_type == "pmf") return {metrics_[LogScore], metrics_[Rps]};
  return {metrics_[output_type == "mean"     ? SePoint
                   : output_type == "median" ? AePoint
                   : output_type == "cdf"    ? Rps
                   : options_.energy         ? Energy
                                             : Crps]};
}

bool ForecastScorer::is_proper(const std::string& metric) {
  return contains(Names{"wis", "se_point", "ae_point", "log_score", "rps", "crps", "energy_score"},
                  metric);
}

/// A category that a pmf leaves out has probability 0, so leaving one out earns nothing.
Frame ForecastScorer::with_all_categories(const Frame& rows) const {
  const Frame pmf = rows.take(
      rows["output_type"].rows_where([](const Value& type) { return type == Value("pmf"); }));
  if (pmf.size() == 0) return rows;
  const Groups groups = group_rows(pmf.select(without(pmf.names(), {"output_type_id", "value"})));
  const GroupedRows members(groups);
  const Codes tasks = hub_.config.matcher().first(pmf.take(groups.first_row));
  const Column& ids = pmf["output_type_id"];
  Rows owners;
  Values missing;
  for (size_t group = 0; group < groups.size(); ++group) {
    const OutputType* output =
        tasks[group] < 0 ? nullptr
                         : hub_.config.tasks().model_tasks[tasks[group]].output_type("pmf");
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
  const GroupedRows members(matched.forecasts);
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
  const Column types = keys["output_type"].map(
      Type::Text, [](const Value& type) { return type.is_null() ? Value("") : type; });

  Rows scored;
  Codes scales;
  std::vector<Numbers> columns(metrics_.size());
  Numbers scores;
  for (size_t scale = 0; scale < scales_.size(); ++scale) {
    Pass pass(*this, matched, members, scales_[scale]);
    for (size_t unit = 0; unit < units.size(); ++unit) {
      const int32_t first = units[unit][0];
      const std::string& type = types.levels()[types.codes()[first]].text();
      if (has_levels(type) && scales_[scale] != "natural" && contains(scales_, "natural")) continue;
      Refusal refusal = has_levels(type) && scales_[scale] != "natural"
                            ? "pmf and cdf output has only the natural scale"
                            : "";
      for (const int32_t forecast : units[unit])
        refusal = refusal.empty() ? matched.unmatched[forecast] : refusal;
      scores.assign(metrics_.size(), kNull);
      if (refusal.empty() && options_.energy && type == "sample") {
        Rows dimensions(units[unit].begin(), units[unit].end());
        std::ranges::sort(dimensions, {}, [&](int32_t forecast) { return rank[forecast]; });
        refusal = pass.score_jointly(dimensions, scores);
      } else if (refusal.empty()) {
        refusal = pass.score(first, type, scores);
      }
      if (!refusal.empty()) {
        ledger.leave_out(keys["model_id"].format(first), refusal);
        continue;
      }
      scored.push_back(first);
      scales.push_back(static_cast<int32_t>(scale));
      for (size_t i = 0; i < scores.size(); ++i) columns[i].push_back(scores[i]);
    }
  }
  Frame result = keys.take(scored).set(
      "scale", Column(Type::Text, Values(scales_.begin(), scales_.end()), std::move(scales)));
  for (size_t i = 0; i < columns.size(); ++i)
    result.set(metrics_[i], Column(Type::Double, std::move(columns[i])));
  return result;
}

}  // namespace hubtarget

#include "evaluate/forecast_reader.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/assert.h"
#include "base/option_spelling.h"

namespace hubtarget {
namespace {

const char* const kRepeats = "a level or sample appears twice in them";
/// What rounding in binary may add to a level or a probability.
constexpr double kNoise = 1e-9;

Reason faulty(const char* cause) {
  return {.cause = cause, .advice = "Their submissions need correcting.", .is_of_submission = true};
}

uint32_t mix(uint32_t hash, size_t part) {
  return static_cast<uint32_t>(((hash + part) * 0x9E3779B97F4A7C15U) >> 32U);
}

Column on_scale(const Column& natural, const std::string& scale, double offset) {
  if (scale == kNaturalScale) return natural;
  HUBTARGET_ASSERT(scale == "log" || scale == "sqrt");
  const bool is_log = scale == "log";
  Numbers numbers = natural.numbers();
  for (double& x : numbers) x = is_log ? std::log(x + offset) : std::sqrt(x + offset);
  return {Type::Double, std::move(numbers)};
}

bool cdf_falls(const Numbers& probabilities) {
  const auto falls = [](double before, double after) { return after < before - kNoise; };
  return std::ranges::adjacent_find(probabilities, falls) != probabilities.end();
}

/// Probabilities rounded to two decimals may each be off by 0.005. They are scored as submitted.
bool pmf_sums_to_one(const Numbers& probabilities) {
  const double rounding =
      std::min(0.05, 0.005 * static_cast<double>(probabilities.size())) + kNoise;
  return std::abs(std::accumulate(probabilities.begin(), probabilities.end(), 0.0) - 1) <= rounding;
}

}  // namespace

ForecastReader::ForecastReader(const Tasks& tasks, const Matched& matched, const std::string& scale,
                               double offset)
    : tasks_(tasks),
      matched_(matched),
      members_(matched.forecasts),
      ids_(matched.rows["output_type_id"].coded()),
      values_(on_scale(matched.rows["value"].plain(), scale, offset)),
      observed_(on_scale({Type::Double, matched.oracle_value}, scale, offset)),
      is_natural_(scale == kNaturalScale) {
  for (const Value& id : ids_.levels()) {
    id_numbers_.push_back(comparable_id(id).number());
    id_hashes_.push_back(mix(1, Value::Hash()(comparable_id(id))));
  }
}

Reason ForecastReader::read(size_t index, OutputType type, Forecast& forecast) const {
  HUBTARGET_DEBUG_ASSERT(matched_.unmatched[index].empty());
  const auto rows = members_[index];
  if (Reason reason = check_values(rows); !reason.empty()) return reason;
  forecast.shape = Forecast::kNoShape;
  if (type == OutputType::Quantile || type == OutputType::Cdf) {
    // A sum, so that the order of the rows does not matter.
    for (const int32_t row : rows) forecast.shape += id_hashes_[ids_.codes()[row]];
  }
  if (has_levels(type)) return read_distribution(index, type, forecast);
  forecast.observed.assign(1, observed_.numbers()[rows[0]]);
  if (type == OutputType::Quantile) return read_quantiles(rows, forecast.quantiles);
  if (type == OutputType::Sample) {
    if (sorted_by_id(rows).empty()) return faulty(kRepeats);
  } else if (rows.size() > 1) {
    return faulty(kRepeats);
  }
  forecast.values = gather(values_.numbers(), rows);
  std::ranges::sort(forecast.values);
  return {};
}

Reason ForecastReader::read_vector(const Rows& dimensions, Forecast& forecast) const {
  const Codes samples = gather(ids_.codes(), sorted_by_id(members_[dimensions[0]]));
  forecast.values.resize(samples.size() * dimensions.size());
  forecast.observed.clear();
  forecast.shape = Forecast::kNoShape;
  for (const int32_t dimension : dimensions) {
    if (Reason reason = check_values(members_[dimension]); !reason.empty()) return reason;
    const Rows rows = sorted_by_id(members_[dimension]);
    if (rows.empty()) return faulty(kRepeats);
    if (gather(ids_.codes(), rows) != samples)
      return faulty("their samples are not joint over the compound task");
    const size_t position = forecast.observed.size();
    for (size_t sample = 0; sample < rows.size(); ++sample)
      forecast.values[sample * dimensions.size() + position] = values_.numbers()[rows[sample]];
    forecast.observed.push_back(observed_.numbers()[rows[0]]);
    for (const Field& field : tasks_.task_ids)
      forecast.shape = mix(forecast.shape, Value::Hash()(matched_.keys[field.name].at(dimension)));
  }
  return {};
}

Reason ForecastReader::check_values(std::span<const int32_t> rows) const {
  const Numbers& values = values_.numbers();
  const auto is_finite = [&](int32_t row) { return std::isfinite(values[row]); };
  if (std::isfinite(observed_.numbers()[rows[0]]) && std::ranges::all_of(rows, is_finite))
    return {};
  if (is_natural_) return faulty("a value is missing or infinite");
  return {"a value is missing, or has no logarithm or square root",
          spell_options("Check them, or give a larger --offset.")};
}

Rows ForecastReader::sorted_by_id(std::span<const int32_t> rows) const {
  const auto id = [&](int32_t row) { return ids_.codes()[row]; };
  Rows sorted(rows.begin(), rows.end());
  std::ranges::sort(sorted, {}, id);
  if (std::ranges::adjacent_find(sorted, {}, id) != sorted.end()) return {};
  return sorted;
}

Reason ForecastReader::read_quantiles(std::span<const int32_t> rows,
                                      std::vector<Quantile>& quantiles) const {
  quantiles.clear();
  for (const int32_t row : rows) {
    const double level = id_numbers_[ids_.codes()[row]];
    const bool is_probability = level >= 0 && level <= 1;
    if (!is_probability) return faulty("a quantile level is not between 0 and 1");
    quantiles.push_back({level, values_.numbers()[row]});
  }
  if (!std::ranges::is_sorted(quantiles, {}, &Quantile::level))
    std::ranges::sort(quantiles, {}, &Quantile::level);
  if (std::ranges::adjacent_find(quantiles, {}, &Quantile::level) != quantiles.end())
    return faulty(kRepeats);
  for (size_t i = 0; i < quantiles.size(); ++i) {
    const Quantile& partner = quantiles[quantiles.size() - 1 - i];
    if (std::abs(quantiles[i].level + partner.level - 1) > kNoise)
      return faulty("their quantile levels are unpaired");
    if (i == 0 || quantiles[i].value >= quantiles[i - 1].value) continue;
    if (!nearly_equal(quantiles[i].value, quantiles[i - 1].value))
      return faulty("their quantiles are crossing");
    // They cross only by rounding, and the scores need them in order.
    quantiles[i].value = quantiles[i - 1].value;
  }
  return {};
}

ForecastReader::OrderedLevels ForecastReader::in_level_order(std::span<const int32_t> rows,
                                                             const Output* output) const {
  // Each row, after the value by which it is sorted.
  std::vector<std::pair<Value, int32_t>> ranked;
  if (output != nullptr) {
    for (const int32_t row : rows) {
      const int32_t position = output->find_level(level_id(ids_, row));
      if (position < 0) break;
      ranked.emplace_back(Value(position), row);
    }
  }
  const bool all_listed = output != nullptr && ranked.size() == rows.size();
  const bool is_numeric_cdf =
      all_listed && output->type == OutputType::Cdf && !output->levels.values()[0].is_text();
  if (!all_listed || is_numeric_cdf) {
    ranked.clear();
    for (const int32_t row : rows) ranked.emplace_back(comparable_id(ids_.at(row)), row);
  }
  std::sort(ranked.begin(), ranked.end());
  Rows ordered;
  for (size_t i = 0; i < ranked.size(); ++i) {
    if (i > 0 && ranked[i].first == ranked[i - 1].first) return {};
    ordered.push_back(ranked[i].second);
  }
  return {std::move(ordered), all_listed};
}

Reason ForecastReader::read_distribution(size_t index, OutputType type, Forecast& forecast) const {
  const Target& target = tasks_.targets[matched_.target[index]];
  const size_t task = matched_.task[index] >= 0 ? matched_.task[index] : target.tasks[0];
  const Output* output = tasks_.model_tasks[task].output(type);
  const auto [rows, all_listed] = in_level_order(members_[index], output);
  if (rows.empty()) return faulty(kRepeats);
  forecast.values = gather(values_.numbers(), rows);
  forecast.observed = gather(observed_.numbers(), rows);
  const Numbers& predicted = forecast.values;
  if (std::ranges::min(predicted) < 0 || std::ranges::max(predicted) > 1 + kNoise)
    return faulty("a probability is not between 0 and 1");
  if (type == OutputType::Cdf) {
    if (all_listed && std::cmp_less(rows.size(), output->levels.size()))
      return {"they lack some cdf levels", "The ranked probability score needs all."};
    if (cdf_falls(predicted)) return faulty("their cdf falls");
    return {};
  }
  if (!pmf_sums_to_one(predicted)) return faulty("their probabilities do not sum to 1");
  if (std::ranges::count(forecast.observed, 1.0) != 1) {
    return {"the oracle does not mark exactly one of their categories",
            "Check their categories, and run `hubtarget validate`."};
  }
  // Only tasks.json knows the order of ordinal categories. Dates and numbers have their own.
  forecast.is_ordered = target.has_order() && (all_listed || target.type != "ordinal");
  return {};
}

}  // namespace hubtarget

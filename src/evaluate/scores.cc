#include "evaluate/scores.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/assert.h"
#include "base/number.h"

namespace hubtarget {
namespace {

struct IntervalScore {
  double overprediction = 0;
  double underprediction = 0;
  double dispersion = 0;
};

IntervalScore interval_score(const Forecast& forecast) {
  // Each interval's score is weighted by alpha / 2, which cancels the 2 / alpha of its penalties.
  // In this form the interval from level 0 to 1 needs no division by zero.
  IntervalScore score;
  const double observed = forecast.observed[0];
  const size_t count = forecast.quantiles.size();
  for (size_t i = 0; 2 * i < count; ++i) {
    const Quantile& lower = forecast.quantiles[i];
    const Quantile& upper = forecast.quantiles[count - 1 - i];
    const bool is_median = 2 * i + 1 == count;
    const double weight = is_median ? 0.5 : 1;
    score.dispersion += lower.level * (upper.value - lower.value);
    score.overprediction += weight * std::max(lower.value - observed, 0.0);
    score.underprediction += weight * std::max(observed - upper.value, 0.0);
  }
  const double intervals = static_cast<double>(count) / 2;
  return {score.overprediction / intervals, score.underprediction / intervals,
          score.dispersion / intervals};
}

double wis(const Forecast& forecast) {
  const IntervalScore parts = interval_score(forecast);
  return parts.overprediction + parts.underprediction + parts.dispersion;
}
double overprediction(const Forecast& forecast) { return interval_score(forecast).overprediction; }
double underprediction(const Forecast& forecast) {
  return interval_score(forecast).underprediction;
}
double dispersion(const Forecast& forecast) { return interval_score(forecast).dispersion; }

/// From -1, for a forecast wholly below what was observed, to 1.
double bias(const Forecast& forecast) {
  const std::vector<Quantile>& quantiles = forecast.quantiles;
  const double observed = forecast.observed[0];
  const double median =
      (quantiles[(quantiles.size() - 1) / 2].value + quantiles[quantiles.size() / 2].value) / 2;
  if (observed == median) return 0;
  if (observed < median) {
    const auto above = std::ranges::upper_bound(quantiles, observed, {}, &Quantile::value);
    if (above == quantiles.begin()) return 1;
    return 1 - 2 * std::prev(above)->level;
  }
  const auto at_or_above = std::ranges::lower_bound(quantiles, observed, {}, &Quantile::value);
  if (at_or_above == quantiles.end()) return -1;
  return 1 - 2 * at_or_above->level;
}

double ae_median(const Forecast& forecast) {
  return std::abs(quantile_at(forecast.quantiles, 0.5) - forecast.observed[0]);
}

/// 1 if the central interval of `percent` holds what was observed, and 0 if not.
double interval_coverage(const Forecast& forecast, double percent) {
  const double lower = quantile_at(forecast.quantiles, (100 - percent) / 200);
  const double upper = quantile_at(forecast.quantiles, (100 + percent) / 200);
  if (std::isnan(lower) || std::isnan(upper)) return kNull;
  const bool is_covered = lower <= forecast.observed[0] && forecast.observed[0] <= upper;
  return is_covered ? 1 : 0;
}

double ae_point(const Forecast& forecast) {
  return std::abs(forecast.values[0] - forecast.observed[0]);
}
double se_point(const Forecast& forecast) { return ae_point(forecast) * ae_point(forecast); }

double log_score(const Forecast& forecast) {
  const auto hit = std::ranges::find(forecast.observed, 1.0) - forecast.observed.begin();
  HUBTARGET_DEBUG_ASSERT(hit < std::ssize(forecast.values));
  // Negation would give -0 for a probability of 1.
  return 0.0 - std::log(forecast.values[hit]);
}

double squared_distance(std::span<const double> a, std::span<const double> b) {
  HUBTARGET_DEBUG_ASSERT(a.size() == b.size());
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return sum;
}

Numbers cumulative(Numbers probabilities) {
  std::partial_sum(probabilities.begin(), probabilities.end(), probabilities.begin());
  return probabilities;
}

double rps_of_cdf(const Forecast& forecast) {
  return squared_distance(forecast.values, forecast.observed);
}

double rps_of_pmf(const Forecast& forecast) {
  if (!forecast.is_ordered) return kNull;
  return squared_distance(cumulative(forecast.values), cumulative(forecast.observed));
}

double crps(const Forecast& forecast) {
  // In sorted order the sum over all pairs becomes one weighted sum, with no cancellation.
  const double observed = forecast.observed[0];
  const auto count = static_cast<double>(forecast.values.size());
  double sum = 0;
  double rank = 0.5;
  for (const double sample : forecast.values) {
    sum += (sample - observed) * ((observed < sample ? count : 0) - rank);
    ++rank;
  }
  return 2 * sum / (count * count);
}

double energy_score(const Forecast& forecast) {
  const size_t width = forecast.observed.size();
  const size_t count = forecast.values.size() / width;
  const auto sample = [&](size_t i) {
    return std::span(forecast.values).subspan(i * width, width);
  };
  double error = 0;
  double spread = 0;
  for (size_t i = 0; i < count; ++i) {
    error += std::sqrt(squared_distance(sample(i), forecast.observed));
    for (size_t j = 0; j < i; ++j) spread += std::sqrt(squared_distance(sample(i), sample(j)));
  }
  const auto n = static_cast<double>(count);
  return error / n - spread / (n * n);
}

}  // namespace

std::vector<Score> score_table(const Numbers& coverages, bool joint) {
  constexpr bool kProper = true;
  constexpr bool kNotProper = false;
  std::vector<Score> table{{"wis", OutputType::Quantile, kProper, wis},
                           {"overprediction", OutputType::Quantile, kNotProper, overprediction},
                           {"underprediction", OutputType::Quantile, kNotProper, underprediction},
                           {"dispersion", OutputType::Quantile, kNotProper, dispersion},
                           {"bias", OutputType::Quantile, kNotProper, bias},
                           {"ae_median", OutputType::Quantile, kProper, ae_median}};
  for (const double percent : coverages) {
    table.push_back(
        {std::string(kCoverage) + format_number(percent), OutputType::Quantile, kNotProper,
         [percent](const Forecast& forecast) { return interval_coverage(forecast, percent); }});
  }
  table.insert(table.end(), {{"se_point", OutputType::Mean, kProper, se_point},
                             {"ae_point", OutputType::Median, kProper, ae_point},
                             {"log_score", OutputType::Pmf, kProper, log_score},
                             {"rps", OutputType::Pmf, kProper, rps_of_pmf},
                             {"rps", OutputType::Cdf, kProper, rps_of_cdf}});
  if (joint) {
    table.push_back({"energy_score", OutputType::Sample, kProper, energy_score});
  } else {
    table.push_back({"crps", OutputType::Sample, kProper, crps});
  }
  return table;
}

bool is_proper(const std::string& score) {
  const std::vector<Score> all = score_table({}, /*joint=*/false) + score_table({}, /*joint=*/true);
  return std::ranges::any_of(all,
                             [&](const Score& row) { return row.proper && row.name == score; });
}

double quantile_at(std::span<const Quantile> quantiles, double level) {
  // A level that is computed, such as 1 - 0.975, may differ in its last bits from one that is read.
  constexpr double kLevelTolerance = 1e-9;
  const auto found = std::ranges::find_if(quantiles, [level](const Quantile& quantile) {
    return std::abs(quantile.level - level) < kLevelTolerance;
  });
  return found == quantiles.end() ? kNull : found->value;
}

}  // namespace hubtarget

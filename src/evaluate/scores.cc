#include "evaluate/scores.h"

#include "base/number.h"

namespace hubtarget {
namespace {

double distance(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return std::sqrt(sum);
}

}  // namespace

WeightedIntervalScore weighted_interval_score(std::span<const Quantile> quantiles,
                                              double observed) {
  // Each interval's score is weighted by alpha / 2, which cancels the 2 / alpha of its penalties.
  // In this form the interval from level 0 to 1 needs no division by zero.
  WeightedIntervalScore score;
  const size_t count = quantiles.size();
  for (size_t i = 0; 2 * i < count; ++i) {
    const Quantile& lower = quantiles[i];
    const Quantile& upper = quantiles[count - 1 - i];
    const double weight = &lower == &upper ? 0.5 : 1;
    score.dispersion += lower.level * (upper.value - lower.value);
    score.overprediction += weight * std::max(lower.value - observed, 0.0);
    score.underprediction += weight * std::max(observed - upper.value, 0.0);
  }
  const double intervals = static_cast<double>(count) / 2;
  return {score.overprediction / intervals, score.underprediction / intervals,
          score.dispersion / intervals};
}

double quantile_bias(std::span<const Quantile> quantiles, double observed) {
  const double median =
      (quantiles[(quantiles.size() - 1) / 2].value + quantiles[quantiles.size() / 2].value) / 2;
  if (observed == median) return 0;
  if (observed < median) {
    const auto above = std::ranges::upper_bound(quantiles, observed, {}, &Quantile::value);
    return above == quantiles.begin() ? 1 : 1 - 2 * (above - 1)->level;
  }
  const auto at_or_above = std::ranges::lower_bound(quantiles, observed, {}, &Quantile::value);
  return at_or_above == quantiles.end() ? -1 : 1 - 2 * at_or_above->level;
}

double quantile_at(std::span<const Quantile> quantiles, double level) {
  const auto found = std::ranges::find_if(quantiles, [level](const Quantile& quantile) {
    return std::abs(quantile.level - level) < 1e-9;
  });
  return found == quantiles.end() ? kNull : found->value;
}

double interval_coverage(std::span<const Quantile> quantiles, double observed, double percent) {
  const double lower = quantile_at(quantiles, (100 - percent) / 200);
  const double upper = quantile_at(quantiles, (100 + percent) / 200);
  if (std::isnan(lower) || std::isnan(upper)) return kNull;
  return lower <= observed && observed <= upper ? 1 : 0;
}

double ranked_probability_score(std::span<const double> forecast,
                                std::span<const double> observed) {
  double sum = 0;
  for (size_t i = 0; i < forecast.size(); ++i)
    sum += (forecast[i] - observed[i]) * (forecast[i] - observed[i]);
  return sum;
}

double sample_crps(std::vector<double>& samples, double observed) {
  // In sorted order the sum over all pairs becomes one weighted sum, with no cancellation.
  std::ranges::sort(samples);
  const auto count = static_cast<double>(samples.size());
  double sum = 0;
  double rank = 0.5;
  for (const double sample : samples) {
    sum += (sample - observed) * ((observed < sample ? count : 0) - rank);
    ++rank;
  }
  return 2 * sum / (count * count);
}

double energy_score(std::span<const double> samples, std::span<const double> observed) {
  const size_t width = observed.size();
  const size_t count = samples.size() / width;
  double error = 0;
  double spread = 0;
  for (size_t i = 0; i < count; ++i) {
    error += distance(samples.subspan(i * width, width), observed);
    for (size_t j = 0; j < i; ++j)
      spread += distance(samples.subspan(i * width, width), samples.subspan(j * width, width));
  }
  const auto n = static_cast<double>(count);
  return error / n - spread / (n * n);
}

}  // namespace hubtarget

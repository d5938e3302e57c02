// Scoring rules, as scoringutils and hubEvals define them.
#pragma once

#include <span>
#include <vector>

namespace hubtarget {

struct Quantile {
  double level;
  double value;
};

struct WeightedIntervalScore {
  double overprediction = 0;
  double underprediction = 0;
  double dispersion = 0;
  double total() const { return overprediction + underprediction + dispersion; }
};

/// Quantiles are sorted by level, do not cross, and pair up around the median, which may be absent.
WeightedIntervalScore weighted_interval_score(std::span<const Quantile> quantiles, double observed);
/// From -1, for a forecast wholly below what was observed, to 1.
double quantile_bias(std::span<const Quantile> quantiles, double observed);
/// Null if the forecast lacks the level.
double quantile_at(std::span<const Quantile> quantiles, double level);
/// 1 if the central interval of `percent` holds what was observed, 0 if not, and null if the
/// forecast lacks it.
double interval_coverage(std::span<const Quantile> quantiles, double observed, double percent);

/// The sum over levels of the squared difference between two cumulative distributions.
double ranked_probability_score(std::span<const double> forecast, std::span<const double> observed);
/// Sorts the samples.
double sample_crps(std::vector<double>& samples, double observed);
/// `samples` holds one vector after another, each as long as `observed`.
double energy_score(std::span<const double> samples, std::span<const double> observed);

}  // namespace hubtarget

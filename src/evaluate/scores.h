// Scoring rules, as scoringutils and hubEvals define them.
#pragma once

#include <functional>
#include <span>

#include "config/hubverse/output_type.h"
#include "table/column.h"

namespace hubtarget {

struct Quantile {
  double level;
  double value;
};

/// A forecast that is fit to be scored, and what was observed, on one scale.
struct Forecast {
  static constexpr uint32_t kNoShape = 0;

  /// One number; or one for each level of a pmf or cdf, or for each dimension of a vector.
  Numbers observed;
  /// The mean or median; the probabilities, in the levels' order; the samples, sorted; or one
  /// sampled vector after another.
  Numbers values;
  /// Sorted by level. They do not cross, and pair up around the median, which may be absent.
  std::vector<Quantile> quantiles;
  /// Whether the order of a pmf's categories means something.
  bool is_ordered = false;
  /// A hash of its quantile or cdf levels, or of a vector's dimensions; else kNoShape. Scores of
  /// different shapes measure different things.
  uint32_t shape = kNoShape;
};

/// The scale on which forecasts are submitted.
inline const char* const kNaturalScale = "natural";

/// What the name of an interval's coverage begins with, before its percentage.
inline constexpr std::string_view kCoverage = "interval_coverage_";

/// How one column of scores is computed for one output type. Several types may share a name.
struct Score {
  std::string name;
  OutputType type;
  /// Lower is better and honesty pays, so that relative skill means something.
  bool proper;
  /// Null where the forecast lacks what the score needs.
  std::function<double(const Forecast&)> of;
};

/// Every score, in the order of the columns. `coverages` are in percent. If `joint`, samples are
/// scored as vectors.
std::vector<Score> score_table(const Numbers& coverages, bool joint);
/// False for a name that is no score's.
bool is_proper(const std::string& score);

/// Null if the forecast lacks the level.
double quantile_at(std::span<const Quantile> quantiles, double level);

}  // namespace hubtarget

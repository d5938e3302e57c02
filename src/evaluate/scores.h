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
  /// One number; or one for each level of a pmf or cdf, or for each dimension of a vector.
  Numbers observed;
  /// The mean or median; the probabilities, in the levels' order; the samples, sorted; or one
  /// sampled vector after another.
  Numbers values;
  /// Sorted by level. They do not cross, and pair up around the median, which may be absent.
  std::vector<Quantile> quantiles;
  /// Whether the order of a pmf's categories means something.
  bool is_ordered = false;
  /// A hash of its quantile or cdf levels, or of a vector's dimensions; else 0. Scores of different
  /// shapes measure different things.
  uint32_t shape = 0;
};

/// The column of a table of scores that holds `Forecast::shape`, or null. No task ID can have this
/// name.
inline const char* const kShape = "\nshape";

/// What the name of an interval's coverage begins with, before its percentage.
inline constexpr std::string_view kCoverage = "interval_coverage_";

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
bool is_proper(const std::string& score);

/// Null if the forecast lacks the level.
double quantile_at(std::span<const Quantile> quantiles, double level);

}  // namespace hubtarget

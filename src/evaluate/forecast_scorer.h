#pragma once

#include "evaluate/ledger.h"
#include "evaluate/outliers.h"
#include "evaluate/truth.h"

namespace hubtarget {

/// Scores the forecasts of one file. Safe to call from several threads.
class ForecastScorer {
 public:
  /// Throws UsageError for options that make no sense.
  ForecastScorer(const OpenHub& hub, const ScoreOptions& options);

  /// The score columns, in order.
  const Names& metrics() const { return metrics_; }
  /// The score columns of one output type.
  Names metrics_of(const std::string& output_type) const;
  /// Whether lower is better and the score is proper, so that relative skill means something.
  static bool is_proper(const std::string& metric);

  /// A row for each forecast and scale that can be scored: its keys, `scale`, and every metric. The
  /// ledger gets those that cannot.
  Frame score(const Frame& rows, const Truth& truth, Ledger& ledger) const;

 private:
  class Pass;
  Frame with_all_categories(const Frame& rows) const;

  const OpenHub& hub_;
  const ScoreOptions& options_;
  Outliers outliers_;
  Names scales_;
  std::vector<double> coverages_{50, 90};
  Names metrics_;
};

}  // namespace hubtarget

#pragma once

#include "evaluate/ledger.h"
#include "evaluate/outliers.h"
#include "evaluate/scores.h"
#include "evaluate/truth.h"

namespace hubtarget {

/// Scores the forecasts of one file. Safe to call from several threads.
class ForecastScorer {
 public:
  /// Throws UsageError for options that make no sense.
  ForecastScorer(const OpenHub& hub, const ScoreOptions& options);

  /// The score columns of these output types, in order.
  Names metrics_of(const Values& output_types) const;

  /// A row for each forecast and scale that can be scored: its keys, `scale`, `kShape` and every
  /// metric. The ledger gets those that cannot.
  Frame score(const Frame& rows, const Truth& truth, Ledger& ledger) const;

 private:
  const OpenHub& hub_;
  const ScoreOptions& options_;
  Outliers outliers_;
  Names scales_;
  std::vector<Score> table_;
};

}  // namespace hubtarget

// Turns the rows of one submission into a row of scores for each forecast.
#pragma once

#include "evaluate/ledger.h"
#include "evaluate/outliers.h"
#include "evaluate/scored_forecasts.h"
#include "evaluate/scores.h"
#include "evaluate/truth.h"

namespace hubtarget {

/// Scores the forecasts of one file. Safe to call from several threads.
class ForecastScorer {
 public:
  /// Throws UsageError for options that make no sense.
  ForecastScorer(const OpenHub& hub, const ScoreOptions& options);
  /// Gives just these scores, of each forecast alone and as it was submitted.
  ForecastScorer(const OpenHub& hub, std::vector<Score> table);

  /// The score columns of these output types, in order.
  Names metrics_of(const Values& output_types) const;

  /// A row for each forecast and scale that can be scored, with every metric. The ledger gets those
  /// that cannot.
  ScoredForecasts score(const Frame& rows, const Truth& truth, Ledger& ledger) const;

 private:
  class Sheet;
  /// `entries` are what is scored as one: a forecast, or the dimensions of a vector.
  void score_on_scale(size_t scale, const Matched& matched, const std::vector<Rows>& entries,
                      Sheet& sheet, Ledger& ledger) const;

  const OpenHub& hub_;
  /// Whether the samples of a compound task are scored together, as vectors.
  bool joint_ = false;
  double offset_ = 0;
  Outliers outliers_;
  Names scales_;
  std::vector<Score> table_;
};

}  // namespace hubtarget

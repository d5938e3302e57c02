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
  /// Gives just these scores, of each forecast alone and as it was submitted.
  ForecastScorer(const OpenHub& hub, std::vector<Score> table);

  /// The score columns of these output types, in order.
  Names metrics_of(const Values& output_types) const;

  /// A row for each forecast and scale that can be scored: its keys, `scale`, `kShape` and every
  /// metric. The ledger gets those that cannot.
  Frame score(const Frame& rows, const Truth& truth, Ledger& ledger) const;

 private:
  const OpenHub& hub_;
  bool joint_ = false;
  double offset_ = 0;
  Outliers outliers_;
  Names scales_;
  std::vector<Score> table_;
};

/// The columns that identify a row of scores.
Names score_keys(const Tasks& tasks);
/// The scores of all files, sorted by `score_keys`, and entered in the ledger. A forecast that is
/// in two files cannot be scored as either.
Frame combine_scores(Frame scores, const Tasks& tasks, Ledger& ledger);

}  // namespace hubtarget

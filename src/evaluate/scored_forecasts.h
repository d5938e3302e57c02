// The scores of single forecasts, on their way from the files to the means.
#pragma once

#include <span>
#include <vector>

#include "config/hubverse/tasks.h"
#include "evaluate/ledger.h"
#include "table/frame.h"

namespace hubtarget {

/// The columns that identify a row of scores.
Names score_keys(const Tasks& tasks);

struct ScoredForecasts {
  /// A row for each forecast and scale: its `score_keys`, and a column for each metric.
  Frame rows;
  /// The `Forecast::shape` of each row, or null if it has none.
  Column shapes;

  size_t size() const { return rows.size(); }
  ScoredForecasts take(std::span<const int32_t> chosen) const&;
  /// Lets each column go once it is taken from, so that the scores are never held twice.
  ScoredForecasts take(std::span<const int32_t> chosen) &&;
  /// The parts one after another. Requires at least one.
  static ScoredForecasts concat(const std::vector<ScoredForecasts>& parts);
};

/// The scores of all files, sorted by `score_keys`, and entered in the ledger. A forecast that is
/// in two files cannot be scored as either.
ScoredForecasts combine_scores(ScoredForecasts scores, const Tasks& tasks, Ledger& ledger);

}  // namespace hubtarget

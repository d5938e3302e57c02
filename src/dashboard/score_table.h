// One scores.csv.
#pragma once

#include "dashboard/evals_config.h"
#include "evaluate/scored_forecasts.h"

namespace hubtarget {

struct ScoreTable {
  Frame rows;
  /// Sentences on where its models are not compared like with like.
  Names caveats;
};

/// A row for each model, and for each level of `by` if that is not empty. `scores` are the target's
/// in one evaluation set, as `ForecastScorer` gives them.
ScoreTable tabulate(const ScoredForecasts& scores, const EvalTarget& target, const std::string& by,
                    const Tasks& tasks);

}  // namespace hubtarget

// Sums up the scores of single forecasts as means for each group.
#pragma once

#include "base/context.h"
#include "evaluate/scored_forecasts.h"
#include "table/frame.h"

namespace hubtarget {

/// What follows a score's name in that of its relative skill, and of that over the baseline's.
inline const char* const kSkill = "_relative_skill";
inline const char* const kScaledSkill = "_scaled_relative_skill";

struct ScoreGrouping {
  /// Every column that the means go by.
  Names by;
  /// The columns that identify a forecast within one model.
  Names task;
  Names metrics;
  /// Those of `metrics` that get a relative skill.
  Names relative;
  std::string baseline;
  /// The least share of its group's tasks that a model must have to be compared.
  double min_share = 0;
};

/// Mean scores and a `count` for each group. If `by` has `model_id`, each of `relative` also gets
/// its relative skill: the geometric mean, over all models, of the ratio of mean scores on shared
/// forecasts. Warns where models are not compared like with like.
Frame summarise_scores(const ScoredForecasts& scores, const ScoreGrouping& grouping,
                       const Context& context);

/// Whether any row of scores or means has this `model_id`.
bool has_rows_of_model(const Frame& rows, const std::string& model);

}  // namespace hubtarget

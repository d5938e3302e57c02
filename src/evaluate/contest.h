// Relative skill: compares models pair by pair, on the forecasts that both have made.
#pragma once

#include "table/grouping.h"

namespace hubtarget {

/// The models that are compared with one another, and the forecasts that they share. An *entrant*
/// is one of those models. A *league* is all the entrants that shared forecasts link, directly or
/// through others; skills from different leagues cannot be compared.
class Contest {
 public:
  /// `rows` are the contest's rows of the scores. For every row of the scores, `group_of` has its
  /// row of the means, which stands for its model, and `task_of` numbers its task.
  Contest(Rows rows, const Codes& group_of, const Codes& task_of);

  /// Each entrant's row of the means.
  const Rows& entrants() const { return entrants_; }
  /// For each entrant; null for one that shares no forecast with another. `scores` has one metric
  /// for every row of the scores.
  Numbers relative_skill(const Numbers& scores) const;
  bool are_linked(size_t entrant, size_t other) const {
    return league_of_[entrant] == league_of_[other];
  }
  /// Whether it has models with a relative skill that nothing links.
  bool is_split() const;

 private:
  void find_leagues();
  /// Element [i][j] is entrant i's total over the forecasts that it shares with entrant j.
  std::vector<Numbers> shared_totals(const Numbers& scores) const;

  Rows rows_;
  Rows entrants_;
  /// For each of `rows_`.
  Codes entrant_of_;
  /// For each task, positions in `rows_`.
  GroupedRows by_task_{{}, 0};
  /// For each entrant.
  Codes league_of_;
};

}  // namespace hubtarget

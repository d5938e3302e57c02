#include "evaluate/contest.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/key_index.h"
#include "base/number.h"

namespace hubtarget {

Contest::Contest(Rows rows, const Codes& group_of, const Codes& task_of) : rows_(std::move(rows)) {
  KeyIndex groups;
  KeyIndex tasks;
  Codes task_numbers;
  for (const int32_t row : rows_) {
    entrant_of_.push_back(groups.add(group_of[row]));
    task_numbers.push_back(tasks.add(task_of[row]));
  }
  for (int32_t entrant = 0; entrant < groups.size(); ++entrant)
    entrants_.push_back(static_cast<int32_t>(groups.key(entrant)));
  by_task_ = GroupedRows(task_numbers, tasks.size());
  find_leagues();
}

void Contest::find_leagues() {
  // Each entrant starts alone, and each task merges the leagues of all who forecast it.
  league_of_ = row_range(0, entrants_.size());
  for (size_t task = 0; task < by_task_.size(); ++task) {
    const int32_t league = league_of_[entrant_of_[by_task_[task][0]]];
    for (const int32_t position : by_task_[task]) {
      const int32_t other = league_of_[entrant_of_[position]];
      if (other != league) std::ranges::replace(league_of_, other, league);
    }
  }
}

std::vector<Numbers> Contest::shared_totals(const Numbers& scores) const {
  struct Entry {
    int32_t entrant;
    double score;
  };
  std::vector<Numbers> totals(entrants_.size(), Numbers(entrants_.size(), 0));
  for (size_t task = 0; task < by_task_.size(); ++task) {
    std::vector<Entry> entries;
    for (const int32_t position : by_task_[task]) {
      const double score = scores[rows_[position]];
      if (!std::isnan(score)) entries.push_back({entrant_of_[position], score});
    }
    for (const Entry& own : entries) {
      for (const Entry& other : entries) totals[own.entrant][other.entrant] += own.score;
    }
  }
  return totals;
}

Numbers Contest::relative_skill(const Numbers& scores) const {
  const size_t count = entrants_.size();
  const std::vector<Numbers> totals = shared_totals(scores);
  Numbers skill(count, kNull);
  for (size_t i = 0; i < count; ++i) {
    // The geometric mean includes the entrant's ratio to itself, which is 1.
    double log_sum = 0;
    double compared = 1;
    for (size_t j = 0; j < count; ++j) {
      // Two that share nothing give 0 / 0, and are not compared.
      const double ratio = totals[i][j] / totals[j][i];
      if (i == j || std::isnan(ratio)) continue;
      log_sum += std::log(ratio);
      ++compared;
    }
    if (compared > 1) skill[i] = std::exp(log_sum / compared);
  }
  return skill;
}

bool Contest::is_split() const {
  std::map<int32_t, int> sizes;
  for (const int32_t league : league_of_) ++sizes[league];
  const auto has_rivals = [](const auto& league) { return league.second > 1; };
  return std::ranges::count_if(sizes, has_rivals) > 1;
}

}  // namespace hubtarget

#include "evaluate/summary.h"

#include "base/errors.h"
#include "evaluate/scores.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

/// The models that are compared with one another, and the forecasts that they share.
class Contest {
 public:
  /// `rows` are the contest's rows of the scores; `entrant_of` numbers each row's model, and
  /// `task_of` its task.
  Contest(std::span<const int32_t> rows, const Codes& entrant_of, const Codes& task_of)
      : rows_(rows) {
    KeyIndex models;
    KeyIndex tasks;
    Codes task_numbers;
    for (const int32_t row : rows) {
      model_of_.push_back(models.add(entrant_of[row]));
      task_numbers.push_back(tasks.add(task_of[row]));
    }
    for (int32_t model = 0; model < models.size(); ++model)
      entrants.push_back(static_cast<int32_t>(models.key(model)));
    by_task_ = GroupedRows(task_numbers, tasks.size());
  }

  /// For each entrant; null for one that shares no forecast with another.
  Numbers relative_skill(const Numbers& scores) const {
    const size_t count = entrants.size();
    // sums[i][j] is model i's total over the forecasts that it shares with model j.
    std::vector<Numbers> sums(count, Numbers(count, 0));
    for (size_t task = 0; task < by_task_.size(); ++task) {
      std::vector<std::pair<int32_t, double>> entries;
      for (const int32_t own : by_task_[task]) {
        if (!std::isnan(scores[rows_[own]]))
          entries.emplace_back(model_of_[own], scores[rows_[own]]);
      }
      for (const auto& [model, score] : entries) {
        for (const auto& other : entries) sums[model][other.first] += score;
      }
    }
    Numbers skill(count, kNull);
    for (size_t i = 0; i < count; ++i) {
      double log_sum = 0;
      double compared = 1;
      for (size_t j = 0; j < count; ++j) {
        const double ratio = sums[i][j] / sums[j][i];
        if (i == j || std::isnan(ratio)) continue;
        log_sum += std::log(ratio);
        ++compared;
      }
      if (compared > 1) skill[i] = std::exp(log_sum / compared);
    }
    return skill;
  }

  /// Rows of the summary.
  Rows entrants;

 private:
  std::span<const int32_t> rows_;
  Codes model_of_;
  GroupedRows by_task_{{}, 0};
};

void add_relative_skill(Frame& means, const Frame& scores, const Groups& groups,
                        const ScoreGrouping& grouping, const Context& context) {
  const GroupedRows by_contest(group_rows(scores.select(without(grouping.by, {"model_id"}))));
  const Groups tasks = group_rows(scores.select(grouping.task));
  std::vector<Contest> contests;
  contests.reserve(by_contest.size());
  for (size_t i = 0; i < by_contest.size(); ++i)
    contests.emplace_back(by_contest[i], groups.of_row, tasks.of_row);
  const Column models = means["model_id"];
  for (const std::string& metric : grouping.metrics) {
    if (!is_proper(metric)) continue;
    Numbers relative(groups.size(), kNull);
    Numbers scaled(groups.size(), kNull);
    for (const Contest& contest : contests) {
      const Numbers skill = contest.relative_skill(scores[metric].numbers());
      const auto baseline = std::ranges::find(contest.entrants, Value(grouping.baseline),
                                              [&](int32_t row) { return models.at(row); });
      for (size_t i = 0; i < skill.size(); ++i) {
        relative[contest.entrants[i]] = skill[i];
        if (baseline != contest.entrants.end())
          scaled[contest.entrants[i]] = skill[i] / skill[baseline - contest.entrants.begin()];
      }
    }
    if (std::ranges::any_of(means[metric].numbers(),
                            [](double mean) { return std::isinf(mean); })) {
      context.warn(fmt::format(
          "Some models have an infinite {0}, so {0}_relative_skill says little in their groups.",
          metric));
    }
    means.set(metric + "_relative_skill", Column(Type::Double, std::move(relative)));
    if (!grouping.baseline.empty())
      means.set(metric + "_scaled_relative_skill", Column(Type::Double, std::move(scaled)));
  }
}

}  // namespace

Frame summarise_scores(const Frame& scores, const ScoreGrouping& grouping, const Context& context) {
  const Groups groups = group_rows(scores.select(grouping.by));
  Numbers counts(groups.size(), 0);
  for (const int32_t group : groups.of_row) ++counts[group];
  Frame means = scores.select(grouping.by).take(groups.first_row);
  for (const std::string& metric : grouping.metrics) {
    // A score that any forecast lacks stays null, so a mean is always over `count` forecasts.
    Numbers sums(groups.size(), 0);
    const Numbers& values = scores[metric].numbers();
    for (size_t row = 0; row < values.size(); ++row) sums[groups.of_row[row]] += values[row];
    for (size_t group = 0; group < sums.size(); ++group) sums[group] /= counts[group];
    means.set(metric, Column(Type::Double, std::move(sums)));
  }
  if (contains(grouping.by, "model_id"))
    add_relative_skill(means, scores, groups, grouping, context);
  return sort_by(means.set("count", Column(Type::Integer, std::move(counts))), grouping.by);
}

}  // namespace hubtarget

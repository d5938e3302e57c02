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
  Contest(Rows rows, const Codes& entrant_of, const Codes& task_of) : rows_(std::move(rows)) {
    KeyIndex models;
    KeyIndex tasks;
    Codes task_numbers;
    for (const int32_t row : rows_) {
      model_of_.push_back(models.add(entrant_of[row]));
      task_numbers.push_back(tasks.add(task_of[row]));
    }
    for (int32_t model = 0; model < models.size(); ++model)
      entrants.push_back(static_cast<int32_t>(models.key(model)));
    by_task_ = GroupedRows(task_numbers, tasks.size());
    league_of = row_range(0, entrants.size());
    for (size_t task = 0; task < by_task_.size(); ++task) {
      const int32_t league = league_of[model_of_[by_task_[task][0]]];
      for (const int32_t own : by_task_[task]) {
        if (const int32_t other = league_of[model_of_[own]]; other != league)
          std::ranges::replace(league_of, other, league);
      }
    }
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
  /// For each entrant, a number that it has in common with all to which shared forecasts link it.
  Codes league_of;

  /// Whether it has models with a relative skill that nothing links.
  bool is_split() const {
    std::map<int32_t, int> sizes;
    for (const int32_t league : league_of) ++sizes[league];
    return std::ranges::count_if(sizes, [](const auto& league) { return league.second > 1; }) > 1;
  }

 private:
  Rows rows_;
  Codes model_of_;
  GroupedRows by_task_{{}, 0};
};

/// Warns of the forecasts whose shape is not the commonest among those of their task.
void warn_of_unlike(const Frame& scores, const Groups& tasks, const Groups& likes,
                    const Context& context) {
  if (likes.size() == tasks.size()) return;
  const GroupedRows members(likes);
  Codes commonest(tasks.size(), -1);
  for (const int32_t like : row_range(0, likes.size())) {
    int32_t& best = commonest[tasks.of_row[likes.first_row[like]]];
    if (best < 0 || members[like].size() > members[best].size()) best = like;
  }
  std::map<std::optional<OutputType>, Names> models;
  for (size_t row = 0; row < scores.size(); ++row) {
    if (likes.of_row[row] != commonest[tasks.of_row[row]])
      add_once(models[output_type_named(scores["output_type"].at(row))],
               scores["model_id"].format(row));
  }
  for (const auto& [type, names] : models) {
    context.warn(
        type == OutputType::Sample
            ? format_message("Some vectors of {} have other dimensions than other models' for the "
                             "same task. Relative skill compares only equal ones, and mean scores "
                             "cannot be compared. Choose common dimensions with --where.",
                             list_of(names))
            : fmt::format("Some forecasts of {} have other {} levels than other models' for the "
                          "same task, so their scores and relative skills do not compare like with "
                          "like. `score --where` can leave such models out.",
                          list_of(names), name_of(type.value())));
  }
}

/// The rows of the models that have at least `min_share` of the contest's tasks.
Rows qualified(std::span<const int32_t> rows, const Codes& entrant_of, const Codes& task_of,
               double min_share) {
  Rows kept(rows.begin(), rows.end());
  if (min_share == 0) return kept;
  KeyIndex tasks;
  std::map<int32_t, double> counts;
  for (const int32_t row : rows) {
    tasks.add(task_of[row]);
    ++counts[entrant_of[row]];
  }
  std::erase_if(kept, [&](int32_t row) {
    const double share = counts[entrant_of[row]] / tasks.size();
    return share < min_share && !nearly_equal(share, min_share);
  });
  return kept;
}

/// "2 groups: a; b".
std::string some_groups(Names groups) {
  constexpr size_t kShown = 6;
  const size_t count = groups.size();
  groups.resize(std::min(count, kShown));
  return fmt::format("{}: {}{}", count_of(static_cast<int64_t>(count), "group"), join(groups, "; "),
                     count > kShown ? "; and more" : "");
}

std::vector<Contest> contests_of(const Frame& scores, const Groups& groups,
                                 const ScoreGrouping& grouping, const Context& context) {
  const Names headings = without(grouping.by, {"model_id"});
  const Frame task_ids = scores.select(without(headings, grouping.task) + grouping.task);
  const Groups tasks = group_rows(task_ids);
  const Values shapes = scores[kShape].compact().levels();
  const bool has_one_shape = std::ranges::count_if(shapes, std::not_fn(&Value::is_null)) < 2;
  const Groups likes =
      has_one_shape ? tasks : group_rows(Frame(task_ids).set(kShape, scores[kShape]));
  warn_of_unlike(scores, tasks, likes, context);

  const GroupedRows by_contest(group_rows(scores.select(headings)));
  std::vector<Contest> contests;
  Names without_baseline;
  Names split;
  size_t ranked = 0;
  for (size_t i = 0; i < by_contest.size(); ++i) {
    const int32_t first = by_contest[i][0];
    const bool has_vectors =
        output_type_named(scores["output_type"].at(first)) == OutputType::Sample;
    const Contest& contest = contests.emplace_back(
        qualified(by_contest[i], groups.of_row, tasks.of_row, grouping.min_share), groups.of_row,
        has_vectors ? likes.of_row : tasks.of_row);
    if (contest.is_split()) split.push_back(scores.select(headings).describe(first));
    ranked += contest.entrants.size();
    if (std::ranges::none_of(contest.entrants, [&](int32_t group) {
          return scores["model_id"].at(groups.first_row[group]) == Value(grouping.baseline);
        }))
      without_baseline.push_back(scores.select(headings).describe(first));
  }
  if (ranked < groups.size()) {
    context.note(
        fmt::format("No relative skill for {} whose model has under {} of the group's tasks.",
                    count_of(static_cast<int64_t>(groups.size() - ranked), "row"),
                    format_number(grouping.min_share)));
  }
  if (!without_baseline.empty() &&
      contains(scores["model_id"].compact().levels(), Value(grouping.baseline))) {
    context.warn(fmt::format("No skill is scaled where the baseline {} is not ranked, in {}.",
                             quote(grouping.baseline), some_groups(without_baseline)));
  }
  if (!split.empty())
    context.warn(
        fmt::format("Some sets of models share no forecast with the others, so their relative "
                    "skills cannot be compared, in {}.",
                    some_groups(split)));
  return contests;
}

void add_relative_skill(Frame& means, const Frame& scores, const Groups& groups,
                        const ScoreGrouping& grouping, const Context& context) {
  const std::vector<Contest> contests = contests_of(scores, groups, grouping, context);
  const Column models = means["model_id"];
  for (const std::string& metric : grouping.relative) {
    Numbers relative(groups.size(), kNull);
    Numbers scaled(groups.size(), kNull);
    for (const Contest& contest : contests) {
      const Numbers skill = contest.relative_skill(scores[metric].numbers());
      const size_t baseline = std::ranges::find(contest.entrants, Value(grouping.baseline),
                                                [&](int32_t row) { return models.at(row); }) -
                              contest.entrants.begin();
      for (size_t i = 0; i < skill.size(); ++i) {
        relative[contest.entrants[i]] = skill[i];
        if (baseline < skill.size() && contest.league_of[baseline] == contest.league_of[i])
          scaled[contest.entrants[i]] = skill[i] / skill[baseline];
      }
    }
    if (std::ranges::any_of(means[metric].numbers(),
                            [](double mean) { return std::isinf(mean); })) {
      context.warn(fmt::format(
          "Some models have an infinite {0}, so its relative skill says little in their groups.",
          metric));
    } else if (std::ranges::any_of(relative, [](double skill) { return std::isinf(skill); })) {
      context.warn(
          fmt::format("Some models' {0} is 0 on all that they share with another, so "
                      "its relative skill says little in their groups.",
                      metric));
    }
    means.set(metric + kSkill, Column(Type::Double, std::move(relative)));
    if (!grouping.baseline.empty())
      means.set(metric + kScaledSkill, Column(Type::Double, std::move(scaled)));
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
  if (contains(grouping.by, "model_id") && !grouping.relative.empty())
    add_relative_skill(means, scores, groups, grouping, context);
  return sort_by(means.set("count", Column(Type::Integer, std::move(counts))), grouping.by);
}

}  // namespace hubtarget

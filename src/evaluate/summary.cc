#include "evaluate/summary.h"

#include "base/errors.h"
#include "evaluate/contest.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

/// The groups of `task_ids`, split so that each has forecasts of one shape. Nothing if all have the
/// same.
std::optional<Groups> split_by_shape(const Frame& task_ids, const Column& shapes) {
  const Values distinct = shapes.compact().levels();
  const bool has_one_shape = std::ranges::count_if(distinct, std::not_fn(&Value::is_null)) < 2;
  if (has_one_shape) return std::nullopt;
  return group_rows(task_ids.columns() + std::vector<Column>{shapes}, task_ids.size());
}

/// For each task, the group of `likes` that has most of its forecasts; the first in a tie.
Rows commonest_shapes(const Groups& tasks, const Groups& likes) {
  const GroupedRows members(likes);
  Rows commonest(tasks.size(), kNoRow);
  for (const int32_t like : row_range(0, likes.size())) {
    int32_t& best = commonest[tasks.of_row[likes.first_row[like]]];
    if (best == kNoRow || members[like].size() > members[best].size()) best = like;
  }
  return commonest;
}

/// Warns of the forecasts whose shape is not the commonest among those of their task. `likes` are
/// the `tasks`, split by shape.
void warn_of_unlike(const Frame& scores, const Groups& tasks, const Groups& likes,
                    const Context& context) {
  if (likes.size() == tasks.size()) return;
  const Rows commonest = commonest_shapes(tasks, likes);
  std::map<std::optional<OutputType>, Names> models;
  for (size_t row = 0; row < scores.size(); ++row) {
    if (likes.of_row[row] == commonest[tasks.of_row[row]]) continue;
    const std::optional<OutputType> type = output_type_named(scores["output_type"].at(row));
    add_once(models[type], scores["model_id"].format(row));
  }
  for (const auto& [type, names] : models) {
    if (type == OutputType::Sample) {
      context.warn(
          format_message("Some vectors of {} have other dimensions than other models' for the "
                         "same task. Relative skill compares only equal ones, and mean scores "
                         "cannot be compared. Choose common dimensions with --where.",
                         list_of(names)));
    } else {
      context.warn(
          format_message("Some forecasts of {} have other {} levels than other models' for the "
                         "same task, so their scores and relative skills do not compare like with "
                         "like. In `score`, --where can leave such models out.",
                         list_of(names), name_of(type.value())));
    }
  }
}

/// The rows of the models that have at least `min_share` of the contest's tasks.
Rows qualified(std::span<const int32_t> rows, const Codes& group_of, const Codes& task_of,
               double min_share) {
  Rows kept(rows.begin(), rows.end());
  if (min_share == 0) return kept;
  KeyIndex tasks;
  std::map<int32_t, double> counts;
  for (const int32_t row : rows) {
    tasks.add(task_of[row]);
    ++counts[group_of[row]];
  }
  std::erase_if(kept, [&](int32_t row) {
    const double share = counts[group_of[row]] / tasks.size();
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

/// The entrant that is the model `baseline`, if any. `models` has the model of each row of means.
std::optional<size_t> baseline_entrant(const Contest& contest, const Column& models,
                                       const std::string& baseline) {
  for (size_t entrant = 0; entrant < contest.entrants().size(); ++entrant) {
    if (models.at(contest.entrants()[entrant]) == Value(baseline)) return entrant;
  }
  return std::nullopt;
}

/// A contest for each set of means that differ only in their model.
std::vector<Contest> contests_of(const ScoredForecasts& scores, const Groups& groups,
                                 const ScoreGrouping& grouping, const Context& context) {
  const Names headings = without(grouping.by, {"model_id"});
  const Frame task_ids = scores.rows.select(without(headings, grouping.task) + grouping.task);
  const Groups tasks = group_rows(task_ids);
  // Likes are the forecasts of one task that have one shape: the same levels, or the same
  // dimensions.
  const std::optional<Groups> by_shape = split_by_shape(task_ids, scores.shapes);
  const Groups& likes = by_shape ? *by_shape : tasks;
  warn_of_unlike(scores.rows, tasks, likes, context);

  const GroupedRows by_contest(group_rows(scores.rows.select(headings)));
  std::vector<Contest> contests;
  for (size_t contest = 0; contest < by_contest.size(); ++contest) {
    const std::span<const int32_t> rows = by_contest[contest];
    // Vectors are compared only if their dimensions are equal. Other shapes get just the warning.
    const bool has_vectors =
        output_type_named(scores.rows["output_type"].at(rows[0])) == OutputType::Sample;
    contests.emplace_back(qualified(rows, groups.of_row, tasks.of_row, grouping.min_share),
                          groups.of_row, has_vectors ? likes.of_row : tasks.of_row);
  }
  return contests;
}

/// Says which `means` get no relative skill, no scaled one, or one that cannot be compared.
void tell_of_gaps_in_contests(const std::vector<Contest>& contests, const Frame& means,
                              const ScoreGrouping& grouping, const Context& context) {
  // Groups are numbered by their first rows, so these are in the order of the contests.
  const Frame headings = distinct_rows(means.select(without(grouping.by, {"model_id"})));
  HUBTARGET_ASSERT(headings.size() == contests.size());
  Names without_baseline;
  Names split;
  size_t ranked = 0;
  for (size_t i = 0; i < contests.size(); ++i) {
    ranked += contests[i].entrants().size();
    if (contests[i].is_split()) split.push_back(headings.describe(i));
    if (!baseline_entrant(contests[i], means["model_id"], grouping.baseline))
      without_baseline.push_back(headings.describe(i));
  }
  if (ranked < means.size()) {
    context.note(
        fmt::format("No relative skill for {} whose model has under {} of the group's tasks.",
                    count_of(static_cast<int64_t>(means.size() - ranked), "row"),
                    format_number(grouping.min_share)));
  }
  if (!without_baseline.empty() && has_rows_of_model(means, grouping.baseline)) {
    context.warn(fmt::format("No skill is scaled where the baseline {} is not ranked, in {}.",
                             quote(grouping.baseline), some_groups(without_baseline)));
  }
  if (!split.empty()) {
    context.warn(
        fmt::format("Some sets of models share no forecast with the others, so their relative "
                    "skills cannot be compared, in {}.",
                    some_groups(split)));
  }
}

/// One metric's skills, for each row of the means.
struct Skills {
  Numbers relative;
  /// Over the baseline's. Null where nothing links the model to the baseline.
  Numbers scaled;
};

Skills skills_in(const std::vector<Contest>& contests, const Numbers& scores, const Column& models,
                 const std::string& baseline_model) {
  Skills skills{Numbers(models.size(), kNull), Numbers(models.size(), kNull)};
  for (const Contest& contest : contests) {
    const Numbers skill = contest.relative_skill(scores);
    const std::optional<size_t> baseline = baseline_entrant(contest, models, baseline_model);
    for (size_t entrant = 0; entrant < skill.size(); ++entrant) {
      const int32_t row = contest.entrants()[entrant];
      skills.relative[row] = skill[entrant];
      if (baseline && contest.are_linked(entrant, *baseline))
        skills.scaled[row] = skill[entrant] / skill[*baseline];
    }
  }
  return skills;
}

void warn_of_infinite_skill(const std::string& metric, const Numbers& means, const Numbers& skills,
                            const Context& context) {
  const auto is_infinite = [](double number) { return std::isinf(number); };
  if (std::ranges::any_of(means, is_infinite)) {
    context.warn(fmt::format(
        "Some models have an infinite {0}, so its relative skill says little in their groups.",
        metric));
  } else if (std::ranges::any_of(skills, is_infinite)) {
    context.warn(
        fmt::format("Some models' {0} is 0 on all that they share with another, so "
                    "its relative skill says little in their groups.",
                    metric));
  }
}

/// `means` has a row for each of `groups`.
void add_relative_skill(Frame& means, const ScoredForecasts& scores, const Groups& groups,
                        const ScoreGrouping& grouping, const Context& context) {
  const std::vector<Contest> contests = contests_of(scores, groups, grouping, context);
  tell_of_gaps_in_contests(contests, means, grouping, context);
  for (const std::string& metric : grouping.relative) {
    Skills skills =
        skills_in(contests, scores.rows[metric].numbers(), means["model_id"], grouping.baseline);
    warn_of_infinite_skill(metric, means[metric].numbers(), skills.relative, context);
    means.set(metric + kSkill, Column(Type::Double, std::move(skills.relative)));
    if (!grouping.baseline.empty())
      means.set(metric + kScaledSkill, Column(Type::Double, std::move(skills.scaled)));
  }
}

/// A score that any forecast lacks stays null, so a mean is always over all the group's forecasts.
Numbers mean_scores(const Numbers& scores, const Groups& groups, const Numbers& counts) {
  Numbers means(groups.size(), 0);
  for (size_t row = 0; row < scores.size(); ++row) means[groups.of_row[row]] += scores[row];
  for (size_t group = 0; group < means.size(); ++group) means[group] /= counts[group];
  return means;
}

}  // namespace

Frame summarise_scores(const ScoredForecasts& scores, const ScoreGrouping& grouping,
                       const Context& context) {
  HUBTARGET_ASSERT(scores.shapes.size() == scores.rows.size());
  const Groups groups = group_rows(scores.rows.select(grouping.by));
  Numbers counts(groups.size(), 0);
  for (const int32_t group : groups.of_row) ++counts[group];
  Frame means = scores.rows.select(grouping.by).take(groups.first_row);
  for (const std::string& metric : grouping.metrics) {
    means.set(metric,
              Column(Type::Double, mean_scores(scores.rows[metric].numbers(), groups, counts)));
  }
  if (contains(grouping.by, "model_id") && !grouping.relative.empty())
    add_relative_skill(means, scores, groups, grouping, context);
  means.set("count", Column(Type::Integer, std::move(counts)));
  return sort_by(means, grouping.by);
}

bool has_rows_of_model(const Frame& rows, const std::string& model) {
  return contains(rows["model_id"].compact().levels(), Value(model));
}

}  // namespace hubtarget

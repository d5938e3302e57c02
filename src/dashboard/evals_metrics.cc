#include "dashboard/evals_metrics.h"

#include "base/errors.h"
#include "evaluate/summary.h"

namespace hubtarget {
namespace {

/// The scores that the target's output types allow, with the coverage that `metric` may name.
std::vector<Score> possible_scores(const std::string& metric, const Tasks& tasks,
                                   const std::vector<size_t>& model_tasks, const Target& target) {
  // The 50% interval stands for all of them in the names that an error suggests.
  Numbers coverages{50};
  if (metric.starts_with(kCoverage)) {
    const double percent = parse_number(metric.substr(kCoverage.size())).value_or(kNull);
    if (percent > 0 && percent <= 100) coverages = {percent};
  }
  std::vector<Score> scores = score_table(coverages, /*joint=*/false);
  std::erase_if(scores, [&](const Score& score) {
    const bool needs_order = score.name == "rps" && score.type == OutputType::Pmf;
    if (needs_order && !target.has_order()) return true;
    return std::ranges::none_of(model_tasks, [&](size_t task) {
      return tasks.model_tasks[task].output(score.type) != nullptr;
    });
  });
  return scores;
}

std::vector<Score> natural_scores(const Yaml& metrics, const Tasks& tasks,
                                  const std::vector<size_t>& model_tasks, const Target& target) {
  std::vector<Score> scores;
  for (const Yaml& metric : metrics.items()) {
    if (std::ranges::count(scores, metric.text(), &Score::name) > 0) continue;
    const std::vector<Score> possible = possible_scores(metric.text(), tasks, model_tasks, target);
    const auto found = std::ranges::find(possible, metric.text(), &Score::name);
    if (found == possible.end()) {
      Names names;
      for (const Score& score : possible) add_once(names, score.name);
      metric.fail(fmt::format("The output types of {} have no metric {}.{}", quote(target.id),
                              quote(metric.text()), suggest(metric.text(), names)));
    }
    scores.push_back(*found);
  }
  if (scores.empty()) metrics.fail("`metrics` is empty. Name at least one, such as wis.");
  return scores;
}

Names read_relative_metrics(const Yaml& entry, const std::vector<Score>& scores) {
  const Yaml* relative = entry.find("relative_metrics");
  if (relative == nullptr) return {};
  for (const Yaml& metric : relative->items()) {
    const auto score = std::ranges::find(scores, metric.text(), &Score::name);
    if (score == scores.end())
      metric.fail(fmt::format("{} is not among `metrics`. Add it there.", quote(metric.text())));
    if (goes_by_rank(*score)) {
      metric.fail(fmt::format("A ratio of {} means nothing. Take it out of `relative_metrics`.",
                              quote(metric.text())));
    }
  }
  return relative->texts();
}

/// The target's own, or else the default. Nothing if it applies to none of the scores.
std::optional<Transform> transform_of(const Yaml& entry,
                                      const std::optional<Transform>& default_transform,
                                      const std::vector<Score>& scores) {
  const bool applies = std::ranges::any_of(scores, std::not_fn(has_levels), &Score::type);
  const Yaml* own = entry.find("transform");
  if (own == nullptr || own->is_null()) return applies ? default_transform : std::nullopt;
  if (own->is_scalar()) {
    if (read_flag(*own)) own->fail("`transform` is either false, or has a `fun`.");
    return std::nullopt;
  }
  Transform transform = Transform::read(*own);
  if (!applies)
    own->fail_key("Scores of pmf and cdf output have no other scale. Remove `transform`.");
  return transform;
}

/// Adds a score on each scale that the target shows. The columns of its skills come before those of
/// its means.
void add_on_each_scale(const Score& natural, EvalTarget& target) {
  std::vector<MetricColumn> skills;
  std::vector<MetricColumn> means;
  const auto add = [&](const Score& score, const std::string& skill_name) {
    target.scores.push_back(score);
    means.push_back({.name = score.name, .score = score.name});
    if (contains(target.relative_metrics, natural.name))
      skills.push_back({.name = skill_name, .score = score.name, .is_skill = true});
  };
  const std::optional<Transform>& transform = target.transform;
  const std::string skill_name = natural.name + kScaledSkill;
  if (transform && depends_on_scale(natural)) {
    if (transform->append) add(natural, skill_name);
    add(transform->of(natural), transform->column(skill_name));
  } else {
    add(natural, skill_name);
  }
  target.columns = std::move(target.columns) + skills + means;
}

}  // namespace

void read_metrics(const Yaml& entry, const std::optional<Transform>& default_transform,
                  const Tasks& tasks, const std::vector<size_t>& model_tasks, EvalTarget& target) {
  const std::vector<Score> natural =
      natural_scores(entry.at("metrics"), tasks, model_tasks, *target.target);
  target.relative_metrics = read_relative_metrics(entry, natural);
  target.transform = transform_of(entry, default_transform, natural);
  for (const Score& score : natural) add_on_each_scale(score, target);
}

}  // namespace hubtarget

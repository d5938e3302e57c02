#include "dashboard/score_table.h"

#include "base/errors.h"
#include "evaluate/summary.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

/// The means of one output type, with a row for each of `keys`.
Frame means_of(const Frame& scores, const EvalTarget& target, OutputType type, const Frame& keys,
               const Tasks& tasks, const Context& context) {
  ScoreGrouping grouping{.by = keys.names() + Names{"output_type"},
                         .task = names_of(tasks.task_ids),
                         .baseline = target.baseline};
  for (const Score& score : target.scores) {
    if (score.type == type) grouping.metrics.push_back(score.name);
  }
  for (const MetricColumn& column : target.columns) {
    if (column.is_skill && contains(grouping.metrics, column.score))
      grouping.relative.push_back(column.score);
  }
  const Rows rows = scores["output_type"].rows_where(
      [&](const Value& name) { return output_type_named(name) == type; });
  const Frame means = summarise_scores(rows.size() == scores.size() ? scores : scores.take(rows),
                                       grouping, context);
  if (!grouping.relative.empty() && means.size() > 0 &&
      !contains(means["model_id"].compact().levels(), Value(target.baseline))) {
    context.warn(fmt::format("The baseline {} has no scored {} forecast, so no skill is scaled.",
                             quote(target.baseline), name_of(type)));
  }
  return means.take(match_rows(keys, means, keys.names()));
}

/// The baseline's own is 1 even where it has no rival. A model with no mean has no skill, since the
/// forecasts that lack the score would not count against it.
Column skill_of(const Frame& means, const std::string& score, const std::string& baseline) {
  Numbers skill = means[score + kScaledSkill].plain().numbers();
  for (const int32_t row :
       means["model_id"].rows_where([&](const Value& model) { return model == Value(baseline); })) {
    const double mean = means[score].number(row);
    if (means[score + kSkill].is_null(row) && mean > 0 && std::isfinite(mean)) skill[row] = 1;
  }
  for (const int32_t row : means[score].rows_where(&Value::is_null)) skill[row] = kNull;
  return {Type::Double, std::move(skill)};
}

/// `n`, unless some row has scored more forecasts of one output type than of another. The page then
/// takes a column for each.
Frame counts_of(const Frame& by_type) {
  Numbers shared(by_type.size(), kNull);
  for (const Column& counts : by_type.columns()) {
    for (const int32_t row : counts.rows_where(std::not_fn(&Value::is_null))) {
      if (!std::isnan(shared[row]) && shared[row] != counts.number(row)) return by_type;
      shared[row] = counts.number(row);
    }
  }
  return Frame(by_type.size()).set("n", Column(Type::Integer, std::move(shared)));
}

}  // namespace

ScoreTable tabulate(const Frame& scores, const EvalTarget& target, const std::string& by,
                    const Tasks& tasks) {
  const Names key_names = without({"model_id", by}, {""});
  const Frame keys = sort_by(distinct_rows(scores.select(key_names)), key_names);
  // A hundred tables would each give much the same warning, so they are collected here.
  const Context collector({.threads = 1});
  Frame metrics(keys.size());
  Frame counts(keys.size());
  for (const OutputType type : target.output_types()) {
    const Frame means = means_of(scores, target, type, keys, tasks, collector);
    counts.set(fmt::format("n_{}", name_of(type)), means["count"]);
    for (const MetricColumn& column : target.columns) {
      if (!means.has(column.score)) continue;
      metrics.set(column.name, column.is_skill ? skill_of(means, column.score, target.baseline)
                                               : means[column.score]);
    }
  }
  Frame rows = keys;
  for (const MetricColumn& column : target.columns)
    rows.set(column.name, without_noise(metrics[column.name]));
  return {rows.set_all(counts_of(counts)), collector.warnings()};
}

}  // namespace hubtarget

#include "dashboard/score_table.h"

#include "base/errors.h"
#include "evaluate/model_output.h"
#include "evaluate/summary.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

/// Where a row's mean will be NA, none of its forecasts enters a skill. Those that have the score
/// are no fair sample.
Frame without_partial_scores(Frame scores, const ScoreGrouping& grouping) {
  for (const std::string& score : grouping.relative) {
    const Frame lacking =
        scores.select(grouping.by).take(scores[score].rows_where(&Value::is_null));
    if (lacking.size() == 0) continue;
    Numbers values = scores[score].numbers();
    for (const int32_t row : matched(match_rows(scores, lacking, grouping.by))) values[row] = kNull;
    scores.set(score, Column(Type::Double, std::move(values)));
  }
  return scores;
}

/// How the target's scores of one output type are summed up for each combination of `keys`.
ScoreGrouping table_grouping(const EvalTarget& target, OutputType type, const Names& keys,
                             const Tasks& tasks) {
  ScoreGrouping grouping{.by = keys + Names{"output_type"},
                         .task = names_of(tasks.task_ids),
                         .baseline = target.baseline};
  for (const Score& score : target.scores) {
    if (score.type == type) grouping.metrics.push_back(score.name);
  }
  for (const MetricColumn& column : target.columns) {
    if (column.is_skill && contains(grouping.metrics, column.score))
      grouping.relative.push_back(column.score);
  }
  return grouping;
}

/// The means of one output type, with a row for each of `keys`.
Frame means_of(const ScoredForecasts& scores, const EvalTarget& target, OutputType type,
               const Frame& keys, const Tasks& tasks, const Context& context) {
  const ScoreGrouping grouping = table_grouping(target, type, keys.names(), tasks);
  const Rows rows = rows_of_type(scores.rows, type);
  ScoredForecasts own = rows.size() == scores.size() ? scores : scores.take(rows);
  own.rows = without_partial_scores(std::move(own.rows), grouping);
  const Frame means = summarise_scores(own, grouping, context);
  if (!grouping.relative.empty() && means.size() > 0 &&
      !has_rows_of_model(means, target.baseline)) {
    context.warn(fmt::format("The baseline {} has no scored {} forecast, so no skill is scaled.",
                             quote(target.baseline), name_of(type)));
  }
  return means.take(match_rows(keys, means, keys.names()));
}

/// The baseline's own is 1 even where it has no rival. `by` is the table's grouping, if any.
Column skill_of(const Frame& means, const std::string& score, const std::string& baseline,
                const Names& by) {
  Numbers skill = means[score + kScaledSkill].plain().numbers();
  const Rows scored = means[score].rows_where(std::not_fn(&Value::is_null));
  const GroupedRows groups(group_rows(means.select(by).take(scored)));
  for (size_t group = 0; group < groups.size(); ++group) {
    const int32_t row = scored[groups[group][0]];
    const bool has_no_rival = groups[group].size() == 1;
    if (has_no_rival && means["model_id"].at(row) == Value(baseline)) skill[row] = 1;
  }
  return {Type::Double, std::move(skill)};
}

/// A caveat on the first skill that is missing where its mean is not, or none. It is for the causes
/// that `summarise_scores` does not name.
Names unexplained_gaps(const Frame& table, const EvalTarget& target) {
  for (const MetricColumn& column : target.columns) {
    if (!column.is_skill) continue;
    Rows gaps = table[column.name].rows_where(&Value::is_null);
    std::erase_if(gaps, [&](int32_t row) { return table[column.score].is_null(row); });
    if (gaps.empty()) continue;
    return {fmt::format(
        "{} is NA in {}, since no ratio of scores on shared forecasts links them to the baseline.",
        printable(column.name), count_of(std::ssize(gaps), "row"))};
  }
  return {};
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

ScoreTable tabulate(const ScoredForecasts& scores, const EvalTarget& target, const std::string& by,
                    const Tasks& tasks) {
  const Names key_names = without({"model_id", by}, {""});
  const Frame keys = sort_by(distinct_rows(scores.rows.select(key_names)), key_names);
  const Names breakdown = without(key_names, {"model_id"});
  // A hundred tables would each give much the same warning, so they are collected here.
  const Context collector({.threads = 1});
  Frame metrics(keys.size());
  Frame counts(keys.size());
  for (const OutputType type : target.output_types()) {
    const Frame means = means_of(scores, target, type, keys, tasks, collector);
    counts.set(fmt::format("n_{}", name_of(type)), means["count"]);
    for (const MetricColumn& column : target.columns) {
      if (!means.has(column.score)) continue;
      if (column.is_skill) {
        metrics.set(column.name, skill_of(means, column.score, target.baseline, breakdown));
      } else {
        metrics.set(column.name, means[column.score]);
      }
    }
  }
  Frame rows = keys;
  for (const MetricColumn& column : target.columns)
    rows.set(column.name, without_noise(metrics[column.name]));
  rows.set_all(counts_of(counts));
  Names caveats = collector.warnings();
  if (caveats.empty()) caveats = unexplained_gaps(rows, target);
  return {std::move(rows), std::move(caveats)};
}

}  // namespace hubtarget

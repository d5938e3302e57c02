// The typed model of predevals-config.yml, in any version of its schema.
#pragma once

#include "base/context.h"
#include "dashboard/settings.h"
#include "dashboard/transform.h"
#include "table/filter.h"

namespace hubtarget {

/// A column of scores.csv: the mean of a score, or its skill relative to the baseline.
struct MetricColumn {
  std::string name;
  /// The name of one of the target's `scores`.
  std::string score;
  bool is_skill = false;
};

struct EvalTarget {
  const Target* target = nullptr;
  /// Its folder, and its ID on the page.
  std::string name;
  /// What each forecast needs, on every scale.
  std::vector<Score> scores;
  std::vector<MetricColumn> columns;
  /// As the config has them.
  Names relative_metrics;
  std::string baseline;
  Names disaggregate_by;
  /// Set only if it applies to an output type of the scores.
  std::optional<Transform> transform;

  /// Those of `scores`, in their order.
  std::vector<OutputType> output_types() const;
};

struct EvalSet {
  /// Its folder, and its name on the page.
  std::string name;
  std::vector<std::pair<std::string, Column>> task_filters;
  /// The first round, or empty.
  std::string min_round;
  /// How many rounds, back from the last that has a forecast in the set.
  std::optional<int> last_rounds;
  /// The task filters and the first round.
  Filter filter;
};

struct EvalsConfig {
  std::string schema_version;
  size_t round = 0;
  /// The task ID that names that round's forecasts, or empty.
  std::string round_column;
  std::vector<EvalTarget> targets;
  std::vector<EvalSet> sets;
  TaskIdText task_id_text;

  /// `models` are those that have output, or none if that cannot be told. Throws DataError.
  static EvalsConfig read(const Yaml& root, const Tasks& tasks, const Names& models,
                          const Context& context);
};

/// The text of predevals-options.json.
std::string evals_options(const EvalsConfig& config);

}  // namespace hubtarget

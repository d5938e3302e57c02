#include "evaluate/evaluate.h"

#include "base/errors.h"
#include "evaluate/forecast_scorer.h"
#include "evaluate/model_output.h"
#include "evaluate/summary.h"
#include "platform/platform.h"

namespace hubtarget {
namespace {

/// Joins the scores of file after file. They fill most of the command's memory, so there is a
/// column only for the metrics of the output types that occur. A `FrameBuilder` cannot hold the
/// metrics, since it needs all its columns from the start.
class ScoreCollector {
 public:
  explicit ScoreCollector(const Fields& keys) : keys_(keys) {}

  /// `metrics` are those of the output types that `part` has.
  void add(const ScoredForecasts& part, const Names& metrics) {
    for (const std::string& metric : metrics) append(metrics_[metric], part.rows[metric].numbers());
    keys_.add(part.rows);
    shapes_.add(part.shapes);
  }

  ScoredForecasts finish() && {
    ScoredForecasts scores{keys_.finish(), shapes_.finish()};
    for (auto& [metric, column] : metrics_) {
      column.resize(scores.size(), kNull);
      scores.rows.set(metric, Column(Type::Double, std::move(column)));
    }
    return scores;
  }

 private:
  /// Earlier files that lacked the metric get nulls first.
  void append(Numbers& column, const Numbers& part) const {
    constexpr size_t kLongColumn = 100'000;
    const size_t old_capacity = column.capacity();
    column.resize(keys_.size(), kNull);
    column.insert(column.end(), part.begin(), part.end());
    // What a long column leaves when it grows is too small for the next one.
    if (column.capacity() > old_capacity && old_capacity > kLongColumn)
      platform::release_freed_memory();
  }

  FrameBuilder keys_;
  ColumnBuilder shapes_{Type::Double};
  std::map<std::string, Numbers> metrics_;
};

/// The scores of every file, in the files' order.
ScoredForecasts score_files(const ModelOutput& output, const ForecastScorer& scorer,
                            const Truth& truth, const Tasks& tasks, Ledger& ledger) {
  // Scoring no rows gives the types of the keys.
  const ScoredForecasts none = scorer.score(Frame::empty(output.fields()), truth, ledger);
  ScoreCollector collector(none.rows.select(score_keys(tasks)).fields());
  output.read([&](const Frame& rows) -> Finish {
    Ledger own;
    ScoredForecasts part = scorer.score(rows, truth, own);
    return [&, own, part = std::move(part)] {
      ledger.merge(own);
      collector.add(part, scorer.metrics_of(part.rows["output_type"].compact().levels()));
    };
  });
  return std::move(collector).finish();
}

/// The scores of single forecasts, sorted. Tells the user which forecasts were left out.
ScoredForecasts score_forecasts(const OpenHub& hub, const JoinOptions& options,
                                const ModelOutput& output, const ForecastScorer& scorer,
                                HistoryCache* cache) {
  std::optional<Truth> truth(std::in_place, hub, options, output.filter(), cache);
  truth->note_sources();
  Ledger ledger;
  ScoredForecasts unsorted = score_files(output, scorer, *truth, hub.config.tasks(), ledger);
  // The observed data go first, to make room for the sort.
  truth.reset();
  platform::release_freed_memory();
  ScoredForecasts scores = combine_scores(std::move(unsorted), hub.config.tasks(), ledger);
  platform::release_freed_memory();
  ledger.report(hub.context, "Scored");
  return scores;
}

void require_scorable(const ScoreOptions& options, const Names& keys, const Filter& filter) {
  for (const std::string& column : options.by) {
    if (!contains(keys, column))
      fail_usage("--by: there is no column {}.{}", quote(column), suggest(column, keys));
  }
  if (contains(filter.columns(), "output_type_id")) {
    fail_usage(
        "--where: a forecast is scored with all its levels, so output_type_id cannot be filtered.");
  }
}

bool shows_scale(const ScoreOptions& options) {
  return !options.scale.empty() || contains(options.by, "scale");
}

/// The columns that the means go by. Output types and scales are never pooled, and targets only if
/// the options say so.
Names columns_of_means(const ScoreOptions& options, const Tasks& tasks) {
  Names by;
  for (const std::string& column : options.by) add_once(by, column);
  if (by.empty()) by.emplace_back("model_id");
  if (!options.pool_targets) {
    for (const std::string& column : tasks.target_columns) add_once(by, column);
  }
  add_once<std::string>(by, "output_type");
  if (shows_scale(options)) add_once<std::string>(by, "scale");
  return by;
}

/// Throws UsageError if the options compare models and the means do not go by model.
ScoreGrouping score_grouping(const ScoreOptions& options, const Tasks& tasks,
                             const Names& metrics) {
  ScoreGrouping grouping{.by = columns_of_means(options, tasks),
                         .task = names_of(tasks.task_ids),
                         .metrics = metrics,
                         .baseline = options.baseline,
                         .min_share = options.min_share};
  std::ranges::copy_if(metrics, std::back_inserter(grouping.relative), is_proper);
  const bool is_by_model = contains(grouping.by, "model_id");
  if (options.min_share > 0 && !is_by_model)
    fail_usage("--min-share applies to the ranking of models. Add model_id to --by.");
  if (!options.baseline.empty() && !is_by_model)
    fail_usage("--baseline compares models. Add model_id to --by.");
  return grouping;
}

/// The rows of the forecasts that have an observed value, with that value. The ledger gets every
/// forecast.
Frame rows_with_oracle_value(Matched matched, Ledger& ledger) {
  matched.enter_doubts(ledger);
  for (size_t forecast = 0; forecast < matched.keys.size(); ++forecast) {
    const Reason& reason = matched.unmatched[forecast];
    if (reason.empty()) {
      ledger.use();
    } else {
      ledger.leave_out(matched.keys, forecast, reason);
    }
  }
  const Rows kept = rows_if(matched.rows.size(), [&](size_t row) {
    return matched.unmatched[matched.forecasts.of_row[row]].empty();
  });
  matched.rows.set("oracle_value", Column(Type::Double, std::move(matched.oracle_value)));
  if (kept.size() == matched.rows.size()) return matched.rows;
  return matched.rows.take(kept);
}

}  // namespace

void join_forecasts(const OpenHub& hub, const JoinOptions& options, HistoryCache* cache,
                    const FrameSink& sink) {
  const ModelOutput output(hub, options);
  const Truth truth(hub, options, output.filter(), cache);
  truth.note_sources();
  Ledger ledger;
  sink(Frame::empty(output.fields() + Fields{{"oracle_value", Type::Double}}));
  output.read([&](const Frame& rows) -> Finish {
    Ledger own;
    Frame joined = rows_with_oracle_value(truth.match(rows), own);
    return [&, own, joined = std::move(joined)] {
      ledger.merge(own);
      sink(joined);
    };
  });
  ledger.report(hub.context, "Matched");
}

Frame score(const OpenHub& hub, const ScoreOptions& options, HistoryCache* cache) {
  const ModelOutput output(hub, options.forecasts);
  const ForecastScorer scorer(hub, options);
  const Tasks& tasks = hub.config.tasks();
  Names keys = score_keys(tasks);
  require_scorable(options, keys, output.filter());

  const ScoredForecasts scores = score_forecasts(hub, options.forecasts, output, scorer, cache);
  const Names metrics = scorer.metrics_of(scores.rows["output_type"].compact().levels());
  const bool wants_means =
      !options.by.empty() || !options.baseline.empty() || options.min_share > 0;
  if (!wants_means) {
    if (!shows_scale(options)) std::erase(keys, "scale");
    return scores.rows.select(keys + metrics);
  }

  const ScoreGrouping grouping = score_grouping(options, tasks, metrics);
  if (!options.baseline.empty() && !has_rows_of_model(scores.rows, options.baseline)) {
    hub.context.warn(fmt::format("The baseline {} has no scored forecast, so no skill is scaled.{}",
                                 quote(options.baseline),
                                 did_you_mean(options.baseline, output.models())));
  }
  return summarise_scores(scores, grouping, hub.context);
}

}  // namespace hubtarget

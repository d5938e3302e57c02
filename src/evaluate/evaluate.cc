#include "evaluate/evaluate.h"

#include "base/errors.h"
#include "evaluate/forecast_scorer.h"
#include "evaluate/model_output.h"
#include "evaluate/summary.h"
#include "platform/platform.h"

namespace hubtarget {
namespace {

/// By relative skill, since models skip different forecasts, and those that have none come last. A
/// score of zero or infinity spoils the skill of all, so then by the mean.
Frame best_first(const Frame& board) {
  const auto score = std::ranges::find_if(board.names(), is_proper);
  if (score == board.names().end()) return board;
  const std::string skill = *score + kSkill;
  const auto has_infinity = [&](const std::string& column) {
    return !board[column]
                .rows_where([](const Value& value) { return std::isinf(value.number()); })
                .empty();
  };
  if (!board.has(skill)) return sort_by(board, {*score});
  const bool by_mean = has_infinity(*score) || has_infinity(skill);
  const Column unranked = board[skill].map(
      Type::Logical, [](const Value& value) { return Value(value.is_null() ? 1 : 0); });
  return board.take(order_rows(
      Frame(board.size()).set("unranked", unranked).set("score", board[by_mean ? *score : skill])));
}

/// The scores of every file, in the files' order. They fill most of the command's memory, so there
/// is a column only for the metrics of the output types that occur.
Frame score_files(const ModelOutput& output, const ForecastScorer& scorer, const Truth& truth,
                  const Tasks& tasks, Ledger& ledger) {
  constexpr size_t kLongColumn = 100'000;
  const Frame none = scorer.score(Frame::empty(output.fields()), truth, ledger);
  FrameBuilder keys(none.select(score_keys(tasks) + Names{kShape}).fields());
  std::map<std::string, Numbers> metrics;
  output.read([&](const Frame& rows) -> Finish {
    Ledger own;
    Frame part = scorer.score(rows, truth, own);
    return [&, own, part = std::move(part)] {
      ledger.merge(own);
      for (const std::string& metric : scorer.metrics_of(part["output_type"].compact().levels())) {
        Numbers& all = metrics[metric];
        const size_t room = all.capacity();
        all.resize(keys.size(), kNull);
        all = std::move(all) + part[metric].numbers();
        // What a long column leaves when it grows is too small for the next one.
        if (all.capacity() > room && room > kLongColumn) platform::release_freed_memory();
      }
      keys.add(part);
    };
  });
  Frame scores = keys.finish();
  for (auto& [metric, all] : metrics) {
    all.resize(scores.size(), kNull);
    scores.set(metric, Column(Type::Double, std::move(all)));
  }
  return scores;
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
    Matched matched = truth.match(rows);
    Ledger own;
    matched.enter_doubts(own);
    for (size_t forecast = 0; forecast < matched.keys.size(); ++forecast) {
      if (matched.unmatched[forecast].empty()) own.use();
      else own.leave_out(matched.keys["model_id"].format(forecast), matched.unmatched[forecast]);
    }
    const Rows kept = rows_if(rows.size(), [&](size_t row) {
      return matched.unmatched[matched.forecasts.of_row[row]].empty();
    });
    matched.rows.set("oracle_value", Column(Type::Double, std::move(matched.oracle_value)));
    return [&, own, joined = kept.size() == rows.size() ? matched.rows : matched.rows.take(kept)] {
      ledger.merge(own);
      sink(joined);
    };
  });
  ledger.report(hub.context, "Matched");
}

Frame score(const OpenHub& hub, const ScoreOptions& options, HistoryCache* cache) {
  const ModelOutput output(hub, options.forecasts);
  const ForecastScorer scorer(hub, options);
  const Names task_ids = names_of(hub.config.tasks().task_ids);
  const Names keys = score_keys(hub.config.tasks());
  for (const std::string& column : without(options.by, keys))
    fail_usage("--by: there is no column {}.{}", quote(column), suggest(column, keys));
  if (contains(output.filter().columns(), "output_type_id"))
    fail_usage(
        "--where: a forecast is scored with all its levels, so output_type_id cannot be filtered.");
  std::optional<Truth> truth(std::in_place, hub, options.forecasts, output.filter(), cache);
  truth->note_sources();

  Ledger ledger;
  Frame unsorted = score_files(output, scorer, *truth, hub.config.tasks(), ledger);
  truth.reset();
  platform::release_freed_memory();
  const Frame scores = combine_scores(std::move(unsorted), hub.config.tasks(), ledger);
  platform::release_freed_memory();
  ledger.report(hub.context, "Scored");

  const Names metrics = scorer.metrics_of(scores["output_type"].compact().levels());
  const Names unused =
      options.scale.empty() && !contains(options.by, "scale") ? Names{"scale"} : Names();
  if (options.by.empty() && options.baseline.empty() && options.min_share == 0)
    return scores.select(without(keys, unused) + metrics);

  ScoreGrouping grouping{{}, task_ids, metrics, {}, options.baseline, options.min_share};
  std::ranges::copy_if(metrics, std::back_inserter(grouping.relative), is_proper);
  for (const std::string& column :
       (options.by.empty() ? Names{"model_id"} : options.by) +
           (options.pool_targets ? Names() : hub.config.tasks().target_columns) +
           without({"output_type", "scale"}, unused)) {
    add_once(grouping.by, column);
  }
  if (options.min_share > 0 && !contains(grouping.by, "model_id"))
    fail_usage("--min-share applies to the ranking of models. Add model_id to --by.");
  if (!options.baseline.empty()) {
    if (!contains(grouping.by, "model_id"))
      fail_usage("--baseline compares models. Add model_id to --by.");
    if (!contains(scores["model_id"].compact().levels(), Value(options.baseline))) {
      hub.context.warn(
          fmt::format("The baseline {} has no scored forecast, so no skill is scaled.{}",
                      quote(options.baseline), did_you_mean(options.baseline, output.models())));
    }
  }
  return summarise_scores(scores, grouping, hub.context);
}

std::vector<std::pair<std::string, Frame>> leaderboards(const Frame& means) {
  Names headings;
  for (const Field& field : means.fields()) {
    if (field.type != Type::Double && field.name != "model_id" && field.name != "count")
      headings.push_back(field.name);
  }
  const Frame sorted = sort_by(means, headings);
  const GroupedRows groups(group_rows(sorted.select(headings)));
  std::vector<std::pair<std::string, Frame>> boards;
  for (size_t group = 0; group < groups.size(); ++group) {
    const Frame own = sorted.take(groups[group]);
    Names columns = without(own.names(), headings);
    std::erase_if(columns, [&](const std::string& column) {
      return own[column].rows_where(&Value::is_null).size() == own.size();
    });
    Names title;
    for (const std::string& column : headings)
      title.push_back(own[column].type() == Type::Text ? own[column].format(0)
                                                       : column + " " + own[column].format(0));
    boards.emplace_back(join(title), best_first(own.select(columns)));
  }
  return boards;
}

}  // namespace hubtarget

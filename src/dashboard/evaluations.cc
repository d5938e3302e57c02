#include "dashboard/evaluations.h"

#include "base/errors.h"
#include "dashboard/layout.h"
#include "dashboard/score_table.h"
#include "dashboard/unlisted.h"
#include "evaluate/model_output.h"
#include "io/formats/frame_writer.h"

namespace hubtarget {
namespace {

Filter filter_of_targets(const Tasks& tasks, const EvalsConfig& config) {
  std::vector<const Target*> targets;
  targets.reserve(config.targets.size());
  for (const EvalTarget& entry : config.targets) targets.push_back(entry.target);
  return {where_target_is(tasks, targets), tasks.task_ids};
}

std::string csv_text(const Frame& table) {
  std::string text = csv_header(table.names(), {});
  const CsvRows rows(table, {});
  for (size_t row = 0; row < table.size(); ++row) rows.append(text, row);
  return text;
}

/// For a warning about the forecasts that have no value of `score`.
const char* why_score_is_missing(const Score& score, const EvalTarget& target) {
  const bool is_transformed =
      target.transform && score.name.ends_with(target.transform->column(""));
  if (!is_transformed) return "They lack a level that it needs.";
  return "They have a value that the transform cannot take, such as 0 for a logarithm with no "
         "`offset`; or they lack a level.";
}

}  // namespace

Evaluations::Evaluations(const OpenHub& hub, EvalsConfig config, const Observations* observations,
                         HistoryCache* cache)
    : hub_(hub),
      config_(std::move(config)),
      truth_(hub, JoinOptions(), filter_of_targets(hub.config.tasks(), config_), cache,
             observations) {
  const Tasks& tasks = hub.config.tasks();
  truth_.note_sources();
  for (const EvalSet& set : config_.sets) {
    for (const std::string& column : set.filter.columns()) add_once(set_columns_, column);
    if (set.last_rounds) add_once(set_columns_, config_.round_column);
  }
  for (const EvalTarget& target : config_.targets) {
    Names types;
    for (const OutputType type : target.output_types()) types.emplace_back(name_of(type));
    scored_.push_back({.of_target = Filter(where_target_is(tasks, {target.target}), tasks.task_ids),
                       .of_output_types = Filter({{"output_type", types}}, {{"output_type"}}),
                       .scorer = ForecastScorer(hub, target.scores),
                       .last_round = Values(config_.sets.size())});
  }
}

Frame Evaluations::in_any_set(const Frame& rows, Values& last_round, Ledger& ledger) const {
  const Tasks& tasks = hub_.config.tasks();
  const Groups groups = group_rows(rows.select(set_columns_));
  const Frame distinct = rows.select(set_columns_).take(groups.first_row);
  std::vector<bool> is_wanted(groups.size());
  for (size_t i = 0; i < config_.sets.size(); ++i) {
    for (const int32_t group : config_.sets[i].filter.matching(distinct)) {
      if (config_.sets[i].last_rounds) {
        const Value round = distinct[config_.round_column].at(group);
        if (!tasks.listed.at(config_.round_column).contains(round)) continue;
        last_round[i] = std::max(last_round[i], round);
      }
      is_wanted[group] = true;
    }
  }
  const auto is_in_a_set = [&](size_t row) -> bool { return is_wanted[groups.of_row[row]]; };
  leave_out_unlisted(rows.take(rows_if(rows.size(), std::not_fn(is_in_a_set))), set_columns_, tasks,
                     ledger);
  return rows.take(rows_if(rows.size(), is_in_a_set));
}

Finish Evaluations::add(const Frame& rows) {
  const Tasks& tasks = hub_.config.tasks();
  Ledger ledger;
  leave_out_unlisted(rows, tasks.target_columns + Names{"output_type"}, tasks, ledger);
  // Both have an element for each target.
  std::vector<ScoredForecasts> scores;
  std::vector<Values> last_rounds(scored_.size(), Values(config_.sets.size()));
  for (size_t i = 0; i < scored_.size(); ++i) {
    const Scored& target = scored_[i];
    const Frame wanted = in_any_set(target.of_target.apply(rows), last_rounds[i], ledger);
    scores.push_back(target.scorer.score(target.of_output_types.apply(wanted), truth_, ledger));
  }
  return [this, ledger, scores, last_rounds] {
    ledger_.merge(ledger);
    for (size_t i = 0; i < scored_.size(); ++i) {
      if (scores[i].size() > 0) scored_[i].parts.push_back(scores[i]);
      for (size_t set = 0; set < config_.sets.size(); ++set)
        scored_[i].last_round[set] = std::max(scored_[i].last_round[set], last_rounds[i][set]);
    }
  };
}

Rows Evaluations::in_set(const Frame& scores, const EvalSet& set, const Value& last_round) const {
  Rows own = set.filter.matching(scores);
  if (!set.last_rounds) return own;
  // Rounds are counted back through those that tasks.json lists, with or without forecasts.
  Values rounds = hub_.config.tasks().listed.at(config_.round_column).values();
  std::erase_if(rounds, [&](const Value& round) { return round.is_null() || last_round < round; });
  std::sort(rounds.rbegin(), rounds.rend());
  rounds.resize(std::min<size_t>(rounds.size(), *set.last_rounds));
  return gather(own, scores[config_.round_column].take(own).rows_where(
                         [&](const Value& round) { return contains(rounds, round); }));
}

void Evaluations::warn_of_missing_scores(const Frame& scores, const std::vector<Rows>& rows_of_set,
                                         const EvalTarget& target) const {
  std::vector<bool> is_tabulated(scores.size());
  for (const Rows& rows : rows_of_set) {
    for (const int32_t row : rows) is_tabulated[row] = true;
  }
  for (const Score& score : target.scores) {
    Rows lacking = rows_of_type(scores, score.type);
    const Column& values = scores[score.name];
    std::erase_if(lacking, [&](int32_t row) { return !is_tabulated[row] || !values.is_null(row); });
    if (lacking.empty()) continue;
    const Column models = scores["model_id"].take(lacking).compact();
    Names names;
    for (const Value& model : models.levels()) names.push_back(model.text());
    std::ranges::sort(names);
    hub_.context.warn(fmt::format(
        "{} has no {} for {} of {}, so the means that would hold them are NA. {}",
        quote(target.name), printable(score.name), count_of(std::ssize(lacking), "forecast"),
        list_of(names), why_score_is_missing(score, target)));
  }
}

Evaluations::TableCaveats Evaluations::write_set(const EvalTarget& target, const EvalSet& set,
                                                 const ScoredForecasts& scores,
                                                 OutputFolder& output) const {
  TableCaveats caveats;
  const auto write_table = [&](const std::string& by) {
    const std::string path =
        join(without({kScoreTablesFolder, target.name, set.name, by, "scores.csv"}, {""}), "/");
    const ScoreTable table = tabulate(scores, target, by, hub_.config.tasks());
    output.put(path, csv_text(table.rows));
    for (const std::string& text : table.caveats) caveats.push_back({path, text});
  };
  write_table(/*by=*/"");
  for (const std::string& by : target.disaggregate_by) write_table(by);
  return caveats;
}

Evaluations::TableCaveats Evaluations::write_target(const EvalTarget& target, Scored& scored,
                                                    OutputFolder& output) {
  if (scored.parts.empty()) {
    hub_.context.warn(fmt::format("{} has no scored forecast, so no table.", quote(target.name)));
    return {};
  }
  ScoredForecasts unsorted = ScoredForecasts::concat(scored.parts);
  scored.parts.clear();
  const ScoredForecasts scores = combine_scores(std::move(unsorted), hub_.config.tasks(), ledger_);
  std::vector<Rows> rows_of_set(config_.sets.size());
  for (size_t set = 0; set < config_.sets.size(); ++set)
    rows_of_set[set] = in_set(scores.rows, config_.sets[set], scored.last_round[set]);
  warn_of_missing_scores(scores.rows, rows_of_set, target);

  TableCaveats caveats;
  Names empty_sets;
  run_in_order(hub_.context, config_.sets.size(), [&](size_t index) -> Finish {
    const EvalSet& set = config_.sets[index];
    if (rows_of_set[index].empty()) return [&] { empty_sets.push_back(quote(set.name)); };
    const TableCaveats found = write_set(target, set, scores.take(rows_of_set[index]), output);
    return [&caveats, found] { caveats.insert(caveats.end(), found.begin(), found.end()); };
  });
  if (!empty_sets.empty()) {
    hub_.context.note(fmt::format("{} has no scored forecast, so no table, in {}.",
                                  quote(target.name), join(empty_sets)));
  }
  if (!caveats.empty()) {
    hub_.context.warn(fmt::format("The tables of {} have {}, which the summary lists. {}: {}",
                                  quote(target.name), count_of(std::ssize(caveats), "caveat"),
                                  printable(caveats[0].path), caveats[0].text));
  }
  return caveats;
}

Frame Evaluations::write(OutputFolder& output) {
  std::vector<Values> caveats;
  for (size_t i = 0; i < scored_.size(); ++i) {
    const TableCaveats found = write_target(config_.targets[i], scored_[i], output);
    for (const TableCaveat& caveat : found)
      caveats.push_back({Value(caveat.path), Value(caveat.text)});
  }
  ledger_.report(hub_.context, "Scored");
  output.put(kEvalsOptionsPath, evals_options(config_));
  output.remove_others(kScoreTablesFolder, "/scores.csv");
  return Frame::of({{"file"}, {"caveat"}}, caveats);
}

}  // namespace hubtarget

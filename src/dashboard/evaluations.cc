#include "dashboard/evaluations.h"

#include "base/errors.h"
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

}  // namespace

Evaluations::Evaluations(const OpenHub& hub, EvalsConfig config, const Observations* observations,
                         HistoryCache* cache)
    : hub_(hub),
      config_(std::move(config)),
      truth_(hub, {}, filter_of_targets(hub.config.tasks(), config_), cache, observations) {
  const Tasks& tasks = hub.config.tasks();
  truth_.note_sources();
  for (const EvalSet& set : config_.sets) {
    for (const std::string& column : set.filter.columns()) add_once(set_columns_, column);
    if (set.last_rounds) add_once(set_columns_, config_.round_column);
  }
  for (const EvalTarget& target : config_.targets) {
    Names types;
    for (const OutputType type : target.output_types()) types.emplace_back(name_of(type));
    scored_.push_back({Filter(where_target_is(tasks, {target.target}), tasks.task_ids),
                       Filter({{"output_type", types}}, {{"output_type"}}),
                       ForecastScorer(hub, target.scores),
                       {},
                       Values(config_.sets.size())});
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
  const auto part = [&](bool wanted) {
    return rows.take(
        rows_if(rows.size(), [&](size_t row) { return is_wanted[groups.of_row[row]] == wanted; }));
  };
  leave_out_unlisted(part(false), set_columns_, tasks, ledger);
  return part(true);
}

Finish Evaluations::add(const Frame& rows) {
  const Tasks& tasks = hub_.config.tasks();
  Ledger ledger;
  leave_out_unlisted(rows, tasks.target_columns + Names{"output_type"}, tasks, ledger);
  std::vector<Frame> scores;
  std::vector<Values> last_rounds;
  for (const Scored& target : scored_) {
    const Frame wanted = in_any_set(target.of_target.apply(rows),
                                    last_rounds.emplace_back(config_.sets.size()), ledger);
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
  Values rounds = hub_.config.tasks().listed.at(config_.round_column).values();
  std::erase_if(rounds, [&](const Value& round) { return round.is_null() || last_round < round; });
  std::sort(rounds.rbegin(), rounds.rend());
  rounds.resize(std::min<size_t>(rounds.size(), *set.last_rounds));
  return gather(own, scores[config_.round_column].take(own).rows_where(
                         [&](const Value& round) { return contains(rounds, round); }));
}

void Evaluations::warn_of_missing_scores(const Frame& scores, const std::vector<bool>& is_tabulated,
                                         const EvalTarget& target) const {
  for (const Score& score : target.scores) {
    Rows lacking = rows_of_type(scores, score.type);
    const Column& values = scores[score.name];
    std::erase_if(lacking, [&](int32_t row) { return !is_tabulated[row] || !values.is_null(row); });
    if (lacking.empty()) continue;
    const Column models = scores["model_id"].take(lacking).compact();
    Names names;
    for (const Value& model : models.levels()) names.push_back(model.text());
    std::ranges::sort(names);
    const bool is_transformed =
        target.transform && score.name.ends_with(target.transform->column(""));
    hub_.context.warn(
        fmt::format("{} has no {} for {} of {}, so the means that would hold them are NA. {}",
                    quote(target.name), printable(score.name),
                    count_of(std::ssize(lacking), "forecast"), list_of(names),
                    is_transformed ? "They have a value that the transform cannot take, such as 0 "
                                     "for a logarithm with no `offset`; or they lack a level."
                                   : "They lack a level that it needs."));
  }
}

std::vector<Values> Evaluations::write_target(const EvalTarget& target, Scored& scored,
                                              OutputFolder& output) {
  if (scored.parts.empty()) {
    hub_.context.warn(fmt::format("{} has no scored forecast, so no table.", quote(target.name)));
    return {};
  }
  Frame unsorted = Frame::concat(std::exchange(scored.parts, {}));
  const Frame scores = combine_scores(std::move(unsorted), hub_.config.tasks(), ledger_);
  std::vector<Rows> rows_of_set;
  std::vector<bool> is_tabulated(scores.size());
  for (size_t set = 0; set < config_.sets.size(); ++set) {
    for (const int32_t row :
         rows_of_set.emplace_back(in_set(scores, config_.sets[set], scored.last_round[set])))
      is_tabulated[row] = true;
  }
  warn_of_missing_scores(scores, is_tabulated, target);
  std::vector<Values> caveats;
  Names empty_sets;
  run_in_order(hub_.context, config_.sets.size(), [&](size_t index) -> Finish {
    const EvalSet& set = config_.sets[index];
    const Frame own = scores.take(rows_of_set[index]);
    if (own.size() == 0) return [&] { empty_sets.push_back(quote(set.name)); };
    std::vector<Values> found;
    for (const std::string& by : Names{""} + target.disaggregate_by) {
      const std::string path =
          join(without({"predevals/scores", target.name, set.name, by, "scores.csv"}, {""}), "/");
      const ScoreTable table = tabulate(own, target, by, hub_.config.tasks());
      output.put(path, csv_text(table.rows));
      for (const std::string& caveat : table.caveats) found.push_back({Value(path), Value(caveat)});
    }
    return [&caveats, found] { caveats = std::move(caveats) + found; };
  });
  if (!empty_sets.empty())
    hub_.context.note(fmt::format("{} has no scored forecast, so no table, in {}.",
                                  quote(target.name), join(empty_sets)));
  if (!caveats.empty()) {
    hub_.context.warn(fmt::format("The tables of {} have {}, which the summary lists. {}: {}",
                                  quote(target.name), count_of(std::ssize(caveats), "caveat"),
                                  printable(caveats[0][0].text()), caveats[0][1].text()));
  }
  return caveats;
}

Frame Evaluations::write(OutputFolder& output) {
  std::vector<Values> caveats;
  for (size_t i = 0; i < scored_.size(); ++i)
    caveats = std::move(caveats) + write_target(config_.targets[i], scored_[i], output);
  ledger_.report(hub_.context, "Scored");
  output.put("predevals/predevals-options.json", evals_options(config_));
  output.remove_others("predevals/scores", "/scores.csv");
  return Frame::of({{"file"}, {"caveat"}}, caveats);
}

}  // namespace hubtarget

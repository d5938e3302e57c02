#include "evaluate/truth.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

/// For an earlier day it gives no value, so a fault in it stops nothing.
std::optional<StoredOracle> read_oracle(const OpenHub& hub, bool is_needed) {
  if (!hub.store.dataset(DatasetKind::Oracle).exists()) return std::nullopt;
  try {
    return StoredOracle(hub);
  } catch (const DataError&) {
    if (is_needed) throw;
    return std::nullopt;
  }
}

bool lists_all_levels(const Output& output, const Column& ids, std::span<const int32_t> rows) {
  return std::ranges::all_of(
      rows, [&](int32_t row) { return output.find_level(level_id(ids, row)) >= 0; });
}

bool exceeds_any_share(const Column& predicted, std::span<const int32_t> rows) {
  constexpr double kLargestShare = 1 + 1e-6;
  return std::ranges::any_of(rows,
                             [&](int32_t row) { return predicted.number(row) > kLargestShare; });
}

}  // namespace

void Matched::enter_doubts(Ledger& ledger) const {
  for (const auto& [forecast, reason] : doubts) {
    if (unmatched[forecast].empty()) ledger.doubt(reason);
  }
}

Codes model_tasks_of(const HubConfig& config, const Frame& keys, const Column& ids,
                     const GroupedRows& members) {
  const Tasks& all = config.tasks();
  const Names unit =
      config.schema(DatasetKind::Oracle).unit + all.target_columns + Names{"output_type"};
  const Frame with_round = keys.select(among(keys.names(), unit + all.round_columns()));
  const Frame units = keys.select(among(keys.names(), unit));
  Codes tasks = config.matcher().first(keys);
  for (const int32_t forecast : unmatched(tasks)) {
    std::vector<size_t> candidates = config.matcher().all(with_round, forecast);
    if (candidates.empty()) candidates = config.matcher().all(units, forecast);
    if (candidates.empty()) continue;
    const std::optional<OutputType> type = output_type_named(keys["output_type"].at(forecast));
    const auto fitting = std::ranges::find_if(candidates, [&](size_t task) {
      return !has_levels(type) ||
             lists_all_levels(*all.model_tasks[task].output(type), ids, members[forecast]);
    });
    tasks[forecast] = static_cast<int32_t>(fitting != candidates.end() ? *fitting : candidates[0]);
  }
  return tasks;
}

Truth::Truth(const OpenHub& hub, const JoinOptions& options, const Filter& filter,
             HistoryCache* cache, const Observations* loaded)
    : hub_(hub), stored_([this] { return read_oracle(hub_, evidence_.is_latest); }) {
  const Tasks& tasks = hub.config.tasks();
  const Definitions& definitions = hub.config.definitions();
  const Day day = as_of_option(hub, "--as-of", options.as_of);
  if (options.skip_observed) require_versioned(hub);
  evidence_.is_latest = day == kLatest;
  evidence_.skips_observed = options.skip_observed;
  evidence_.stored = [this] {
    const std::optional<StoredOracle>& stored = stored_.get();
    return stored ? &*stored : nullptr;
  };
  const Rows selected = rows_if(tasks.targets.size(), [&](size_t i) {
    return !filter.matching(tasks.target_frame(tasks.targets[i], 1)).empty();
  });
  const bool needs_series = !evidence_.is_latest || options.skip_observed ||
                            !hub.store.dataset(DatasetKind::Oracle).exists();
  const auto is_derivable_target = [&](int32_t target) {
    return is_derivable(definitions.targets[target]);
  };
  // Even where the stored oracle gives the values, the time series checks them.
  const bool reads_series = needs_series || (hub.store.dataset(DatasetKind::TimeSeries).exists() &&
                                             std::ranges::any_of(selected, is_derivable_target));
  const auto load_series = [&] {
    if (reads_series) read_series(day, needs_series, cache, loaded);
  };
  const auto load_oracle = [&] {
    if (evidence_.is_latest) stored_.get();
  };
  run_side_by_side(hub.context, load_series, load_oracle);
  for (const int32_t target : selected)
    targets_.try_emplace(target, hub, definitions.targets[target], evidence_);
}

void Truth::read_series(Day as_of, bool is_needed, HistoryCache* cache,
                        const Observations* loaded) {
  if (loaded != nullptr) {
    evidence_.observations = loaded;
    return;
  }
  try {
    observations_.emplace(Observations::load(hub_, as_of, cache, Filter(),
                                             /*every_version=*/evidence_.skips_observed));
    evidence_.observations = &*observations_;
  } catch (const DataError& error) {
    if (is_needed) throw;
    evidence_.series_fault = error.what();
  }
}

void Truth::note_sources() const {
  Names derived;
  Names notes;
  for (const auto& [index, target] : targets_) {
    if (!target.uses_stored() && !target.derives()) continue;
    if (!target.uses_stored()) derived.push_back(quote(hub_.config.tasks().targets[index].label));
    if (target.dates().is_default()) {
      add_once(notes, fmt::format("Where no task ID holds it, the target date is {}. `target_date` "
                                  "in the definitions changes that.",
                                  printable(target.dates().rule())));
    }
    for (const std::string& column : target.strata().scenarios()) {
      add_once(notes, fmt::format("Every {0} is matched with the same observations. `same_for: "
                                  "{0}` in the definitions says so.",
                                  printable(column)));
    }
  }
  if (!derived.empty()) {
    if (evidence_.is_latest && stored_.get()) {
      hub_.context.note(
          fmt::format("Values of {} come from the time series, since the stored "
                      "oracle cannot give them for every round.",
                      join(derived)));
    } else {
      hub_.context.note("Observed values come from the time series.");
    }
  }
  for (const std::string& note : notes) hub_.context.note(note);
}

Question Truth::question_for(const TargetTruth& truth, const Rows& forecasts,
                             const GroupedRows& members, const Matched& matched) const {
  const Frame keys = matched.keys.take(forecasts);
  Question question{.points = truth.dates().place(keys, hub_.config.matcher().first(keys)),
                    .task = gather(matched.task, forecasts),
                    .starts = {0}};
  // The row that has each cell's level.
  Rows level_rows;
  for (size_t i = 0; i < forecasts.size(); ++i) {
    if (has_levels(question.type(i))) {
      const auto rows = members[forecasts[i]];
      level_rows.insert(level_rows.end(), rows.begin(), rows.end());
    } else {
      level_rows.push_back(kNoRow);
    }
    question.starts.push_back(static_cast<int32_t>(level_rows.size()));
  }
  question.ids = matched.rows["output_type_id"].take(level_rows).coded();
  return question;
}

void Truth::match_target(const TargetTruth& truth, const Rows& forecasts,
                         const GroupedRows& members, Matched& matched) const {
  const Question question = question_for(truth, forecasts, members, matched);
  Verdict verdict = truth.judge(question);
  const Column& predicted = matched.rows["value"];
  for (size_t i = 0; i < forecasts.size(); ++i) {
    const int32_t forecast = forecasts[i];
    const auto rows = members[forecast];
    // Each row has a cell of its own, or else all have the same one.
    const bool shares_one_cell = question.starts[i + 1] - question.starts[i] == 1;
    for (size_t j = 0; j < rows.size(); ++j) {
      const size_t cell = question.starts[i] + (shares_one_cell ? 0 : j);
      matched.oracle_value[rows[j]] = verdict.answer.values[cell];
    }
    matched.date[forecast] = question.points.date[i];
    Reason& reason = matched.unmatched[forecast];
    reason = std::move(verdict.answer.reasons[i]);
    if (truth.is_in_shares() && reason.empty() && exceeds_any_share(predicted, rows))
      reason = {"a value is above 1, and their target is scored on shares", "Submit proportions."};
  }
  for (Doubt& doubt : verdict.doubts)
    matched.doubts.push_back({forecasts[doubt.forecast], std::move(doubt.reason)});
}

bool Truth::measures_alike(const Matched& matched, size_t forecast, SeriesId series,
                           const Observations& observations) const {
  const TargetTruth& truth = targets_.at(matched.target[forecast]);
  const std::optional<TimeUnit> unit =
      hub_.config.tasks().targets[matched.target[forecast]].time_unit;
  const Day date = matched.date[forecast];
  if (truth.is_in_shares()) return false;
  const bool has_period = unit && date != kNoDay;
  if (has_period && observations.period_at(series, date, kLatest).value_or(period_for(*unit)) !=
                        period_for(*unit))
    return false;
  if (truth.strata().columns().empty()) return true;
  const Frame keys = matched.keys.take(Rows{static_cast<int32_t>(forecast)});
  const bool is_of_other_stratum = truth.strata().foreign(keys)[0] >= 0;
  return !is_of_other_stratum;
}

Matched Truth::match(const Frame& rows) const {
  Matched matched{.rows = rows,
                  .keys = rows.select(without(rows.names(), {"output_type_id", "value"}))};
  matched.forecasts = group_rows(matched.keys);
  matched.keys = matched.keys.take(matched.forecasts.first_row);
  const GroupedRows members(matched.forecasts);
  matched.task = model_tasks_of(hub_.config, matched.keys, rows["output_type_id"], members);
  matched.target = hub_.config.tasks().targets_of(matched.keys);
  matched.date.assign(matched.keys.size(), kNoDay);
  matched.unmatched.resize(matched.keys.size());
  matched.oracle_value.assign(rows.size(), kNull);
  std::map<int32_t, Rows> by_target;
  for (const int32_t forecast : row_range(0, matched.keys.size()))
    by_target[matched.target[forecast]].push_back(forecast);
  for (const auto& [target, forecasts] : by_target) {
    if (target >= 0) {
      match_target(targets_.at(target), forecasts, members, matched);
      continue;
    }
    for (const int32_t forecast : forecasts) {
      matched.unmatched[forecast] = {"tasks.json does not list their target",
                                     "Correct them, or add it to tasks.json."};
    }
  }
  return matched;
}

}  // namespace hubtarget

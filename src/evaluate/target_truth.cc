#include "evaluate/target_truth.h"

#include "base/errors.h"
#include "evaluate/derived_values.h"
#include "evaluate/shares.h"
#include "targets/task_grid.h"

namespace hubtarget {
namespace {

/// Whether the oracle's unit has all that the target's value depends on.
bool tells_apart(const HubConfig& config, const TargetDefinition& definition) {
  const Names& unit = config.schema(DatasetKind::Oracle).unit;
  const TaskDates dates(config, definition);
  if (!without(definition.task_ids, unit).empty()) return false;
  return std::ranges::all_of(definition.target->tasks, [&](size_t index) {
    const ModelTask& task = config.tasks().model_tasks[index];
    if (contains(unit, task.round_column)) return true;
    // Without the round, only the target date tells one round's value from another's.
    const bool is_dated =
        !dates.inputs(task).empty() ||
        (!dates.known() && definition.target->fits_time_series && task.uses(dates.horizon()));
    return is_dated && !definition.uses_round;
  });
}

/// With no seasons declared, rounds are of one season if they span under a year with no long break.
bool has_one_season(const HubConfig& config, const Target& target) {
  constexpr int kDaysInYear = 365;
  constexpr int kLongestBreakDays = 90;
  std::vector<Day> days;
  for (const size_t index : target.tasks) {
    const ModelTask& task = config.tasks().model_tasks[index];
    if (task.round_column.empty()) {
      days.push_back(task.round_day);
    } else {
      for (const Value& round : task.values.at(task.round_column).values())
        days.push_back(round.day());
    }
  }
  if (contains(days, kNoDay))
    return config.tasks().rounds.size() == 1 && config.tasks().rounds[0].variable.empty();
  std::ranges::sort(days);
  const Seasons& seasons = config.definitions().seasons;
  if (!seasons.empty()) return seasons.names_of(Column::of_days(days)).levels().size() == 1;
  const auto is_long_break = [](Day before, Day after) {
    return after - before > kLongestBreakDays;
  };
  return days.back() - days.front() < kDaysInYear &&
         std::ranges::adjacent_find(days, is_long_break) == days.end();
}

bool same_values(const Question& question, size_t forecast, const Answer& a, const Answer& b) {
  for (int32_t cell = question.starts[forecast]; cell < question.starts[forecast + 1]; ++cell) {
    // A published oracle may be written with fewer digits than the time series gives.
    if (std::abs(a.values[cell] - b.values[cell]) > 1e-6 * std::abs(a.values[cell])) return false;
  }
  return true;
}

}  // namespace

/// What each source says, if it was asked.
struct TargetTruth::Answers {
  std::optional<Answer> stored;
  std::optional<Answer> derived;
  /// Why the time series could not check the stored values, or empty.
  std::string fault;

  bool is_stored(size_t forecast) const { return stored && stored->knows(forecast); }

  /// Why the stored oracle has no value.
  Reason why_not_stored(size_t forecast) const {
    if (!derived || stored.value().reasons[forecast].is_lasting)
      return stored.value().reasons[forecast];
    if (!derived->knows(forecast)) return derived->reasons[forecast];
    return {"the stored oracle lacks a value that the time series gives",
            spell_options("Run `hubtarget oracle`, or give --as-of.")};
  }

  Reason doubt_stored(const Question& question, size_t forecast) const {
    if (!fault.empty())
      return {"the stored oracle could not be checked against the time series", fault};
    if (!derived) return {};
    const Reason& unknown = derived->reasons[forecast];
    if (!unknown.empty())
      return {"only the stored oracle has a value, since " + unknown.cause, unknown.advice};
    if (same_values(question, forecast, stored.value(), *derived)) return {};
    return {"the stored oracle has another value than the time series gives",
            "`hubtarget oracle --check` shows which."};
  }
};

TargetTruth::TargetTruth(const OpenHub& hub, const TargetDefinition& definition,
                         const Evidence& evidence)
    : hub_(hub),
      tasks_(hub.config.tasks()),
      definition_(definition),
      evidence_(evidence),
      dates_(hub.config, definition),
      derives_(evidence.observations != nullptr && is_derivable(definition) &&
               evidence.observations->can_derive(definition)),
      uses_stored_(trusts_stored()),
      strata_(hub.config, definition, source_unit()) {
  for (const size_t index : definition.target->tasks) {
    const ModelTask& task = tasks_.model_tasks[index];
    checks_dates_[static_cast<int32_t>(index)] = dates_.must_agree(task);
  }
  const bool needs_series = !uses_stored_ || !tells_apart(hub.config, definition);
  if (needs_series && is_derivable(definition) && !evidence.series_fault.empty())
    throw DataError(evidence.series_fault);
  if (uses_stored_ || derives_) {
    find_parts();
  } else {
    hopeless_ = why_no_source();
  }
  if (hopeless_.empty() && evidence.skips_observed && !derives_) {
    hopeless_ = {"the time series cannot say whether their target was observed at the deadline",
                 spell_options("Define the target, or leave --skip-observed out.")};
  }
}

bool TargetTruth::is_in_stored() const {
  return evidence_.is_latest && evidence_.stored() != nullptr &&
         evidence_.stored()->has(*definition_.target);
}

bool TargetTruth::trusts_stored() const {
  if (!is_in_stored()) return false;
  if (tells_apart(hub_.config, definition_)) return true;
  // An oracle that cannot tell seasons apart is the last resort, and only if there is just one.
  const bool is_only_source = !derives_ && !definition_.written;
  return is_only_source && has_one_season(hub_.config, *definition_.target);
}

const Names& TargetTruth::source_unit() const {
  return hub_.config.schema(uses_stored_ ? DatasetKind::Oracle : DatasetKind::TimeSeries).unit;
}

Reason TargetTruth::why_no_source() const {
  if (is_in_stored()) {
    return {
        "the stored oracle cannot tell their season or round from another, and their target cannot "
        "be derived",
        "Define it, or add the round's ID to the oracle's unit."};
  }
  return {"their target is not in the oracle and cannot be derived",
          spell_options("Add its series or its definition, or filter with --where.")};
}

void TargetTruth::find_parts() {
  const StoredOracle* stored = uses_stored_ ? evidence_.stored() : nullptr;
  const Observations* series = derives_ ? evidence_.observations : nullptr;
  if (!is_shares_of_counts(tasks_, definition_, stored, series)) return;
  parts_ = definition_.counts_by;
  if (parts_.empty()) parts_ = likely_parts(tasks_, *definition_.target, source_unit());
  if (parts_.empty()) {
    hopeless_ = {"they are of shares, and the observations are counts",
                 "Name the task ID of the parts with `counts_by` in the target's definition."};
  }
}

Answer TargetTruth::ask(const Ask& source, const Question& question) const {
  if (is_in_shares()) return answer_in_shares(source, hub_.config, parts_, question);
  return source(question);
}

void TargetTruth::require_target_dates() const {
  const Schema& oracle = hub_.config.schema(DatasetKind::Oracle);
  const bool oracle_date_is_no_task_id =
      !oracle.date_column.empty() && !tasks_.type_of(oracle.date_column);
  const bool needs_dates =
      !uses_stored_ || (definition_.target->fits_time_series && oracle_date_is_no_task_id);
  if (!needs_dates) return;
  if (derives_) {
    require_dated(*evidence_.observations, definition_);
  } else {
    dates_.require_known();
  }
}

TargetTruth::Answers TargetTruth::gather_answers(const Question& question) const {
  const Ask stored_oracle = [&](const Question& own) {
    return evidence_.stored()->answer(dates_, own);
  };
  const Ask time_series = [&](const Question& own) {
    const Outcomes outcomes = evaluate_target(*evidence_.observations, definition_, own.points);
    return answer_from(outcomes, tasks_, definition_, own);
  };
  Answers answers;
  if (is_derivable(definition_)) answers.fault = evidence_.series_fault;

  // The stored oracle also vouches for units that tasks.json no longer lists.
  const bool has_unlisted =
      std::ranges::any_of(question.task, [](int32_t task) { return task < 0; });
  if ((uses_stored_ || has_unlisted) && evidence_.stored() != nullptr)
    answers.stored = ask(stored_oracle, question);

  const bool asks_series = derives_ && (!uses_stored_ || dates_.known());
  if (!asks_series) return answers;
  try {
    answers.derived = ask(time_series, question);
  } catch (const DataError&) {
    // Where the time series only checks the stored values, its fault is just a reason for doubt.
    if (!uses_stored_) throw;
    answers.fault = "It has a fault, which `hubtarget validate` shows.";
  }
  return answers;
}

bool TargetTruth::dates_must_agree(int32_t model_task) const {
  auto found = checks_dates_.find(model_task);
  // A forecast with no model task goes by the target's first.
  if (found == checks_dates_.end()) found = checks_dates_.begin();
  return found->second;
}

std::vector<Reason> TargetTruth::misfits(const Question& question) const {
  std::vector<Reason> reasons(question.size());
  const Codes foreign = strata_.foreign(question.points.ids);
  const Names columns = strata_.columns();
  const std::vector<bool> is_misdated = dates_.misdated(question.points);
  for (size_t i = 0; i < question.size(); ++i) {
    if (!question.type(i)) {
      reasons[i] = {"their output type is unknown",
                    "Choose from: " + join(output_type_names()) + "."};
    } else if (is_misdated[i] && dates_must_agree(question.task[i])) {
      reasons[i] = {
          .cause = dates_.disagreement(),
          .advice = "Correct them, or give the hub's rule as `target_date` in the definitions.",
          .is_of_submission = true};
    } else if (foreign[i] >= 0) {
      reasons[i] = {strata_.problem(columns[foreign[i]]), strata_.advice(columns[foreign[i]]),
                    /*is_lasting=*/true};
    }
  }
  return reasons;
}

Reason TargetTruth::unlisted(const Question& question, size_t forecast) const {
  const auto in_any_task = [&](const auto& test) {
    return std::ranges::any_of(definition_.target->tasks,
                               [&](size_t task) { return test(tasks_.model_tasks[task]); });
  };
  Names lacking;
  for (const std::string& column : hub_.config.schema(DatasetKind::Oracle).unit) {
    if (!tasks_.type_of(column)) continue;
    const Value value = question.points.ids[column].at(forecast);
    const auto lists_value = [&](const ModelTask& task) {
      return task.values.at(column).contains(value);
    };
    if (!in_any_task(lists_value)) lacking.push_back(column);
  }
  const auto lists_type = [&](const ModelTask& task) {
    return task.output(question.type(forecast)) != nullptr;
  };
  if (!in_any_task(lists_type)) lacking.emplace_back("output_type");

  std::string what = printable(join(lacking, " and "));
  if (lacking.empty()) what = "task IDs and output type together";
  return {"tasks.json does not list their " + what, "Correct them, or add that to tasks.json."};
}

/// The oracle has rows only for what tasks.json lists, so it does not speak for the rest.
bool TargetTruth::takes_stored(const Question& question, const Answers& answers,
                               size_t forecast) const {
  if (!uses_stored_) return false;
  const bool is_listed = question.points.task[forecast] >= 0;
  const bool is_dated = question.points.date[forecast] != kNoDay;
  if (!is_listed && !is_dated) {
    // Without a date or a round, the stored value may be of another season.
    const std::string& round_column = tasks_.model_tasks[definition_.target->tasks[0]].round_column;
    if (!contains(hub_.config.schema(DatasetKind::Oracle).unit, round_column)) return false;
  }
  if (answers.is_stored(forecast) || !answers.derived) return true;
  // The oracle lacks the value. Where it could have had it, the forecast is left out rather than
  // given that of the time series.
  const bool has_date_column =
      !dates_.column().empty() && !question.points.ids[dates_.column()].is_null(forecast);
  return (is_listed || has_date_column) && definition_.type != Type::Date;
}

Answer TargetTruth::answer_at_deadline(const Question& question) const {
  HUBTARGET_ASSERT(derives_);
  const Outcomes outcomes = evaluate_as_known(*evidence_.observations, definition_, question.points,
                                              dates_.deadlines(question.points, question.task));
  Answer known = answer_from(outcomes, tasks_, definition_, question);
  if (!is_in_shares()) return known;
  // The first few counts of a day already show its shares, whatever is still missing.
  for (size_t i = 0; i < question.size(); ++i) {
    if (has_levels(question.type(i))) continue;
    if (!known.knows(i)) known.values[question.starts[i]] = 0;
    known.reasons[i] = {};
    known.caveats[i] = {};
  }
  return known;
}

void TargetTruth::leave_out_observed(const Question& question, Answer& answer) const {
  const Answer then =
      ask([this](const Question& own) { return answer_at_deadline(own); }, question);
  for (size_t i = 0; i < question.size(); ++i) {
    const bool was_observed =
        then.knows(i) && !then.caveats[i].provisional && !then.caveats[i].partial;
    if (answer.knows(i) && was_observed) {
      answer.reasons[i] = {"their value was already observed at the deadline of their round", "",
                           /*is_lasting=*/true};
    }
  }
}

Reason TargetTruth::judge_forecast(const Question& question, const Answers& answers,
                                   size_t forecast, Day today, Verdict& verdict) const {
  const bool from_stored = takes_stored(question, answers, forecast);
  const bool is_vouched_for = question.has_task(forecast) || answers.is_stored(forecast);
  const bool has_source = from_stored || answers.derived.has_value();
  if (!is_vouched_for || !has_source) return unlisted(question, forecast);

  const Answer& source = from_stored ? answers.stored.value() : answers.derived.value();
  Caveats caveats = source.caveats[forecast];
  if (answers.derived) caveats.add(answers.derived->caveats[forecast]);
  if (caveats.partial) return reason_for(caveats.partial_cause());
  if (!source.knows(forecast))
    return from_stored ? answers.why_not_stored(forecast) : source.reasons[forecast];
  const bool has_period_ended = dates_.period_end(question.points.date[forecast]) <= today;
  if (!has_period_ended) return reason_for(Cause::Partial);

  for (int32_t cell = question.starts[forecast]; cell < question.starts[forecast + 1]; ++cell)
    verdict.answer.values[cell] = source.values[cell];

  const auto doubt = [&](Reason reason) {
    if (!reason.empty())
      verdict.doubts.push_back({static_cast<int32_t>(forecast), std::move(reason)});
  };
  if (from_stored) doubt(answers.doubt_stored(question, forecast));
  if (caveats.provisional) doubt({"the value is provisional, and may still change"});
  if (caveats.frozen_early) doubt({std::string("the value is ") + kFrozenEarly});
  if (caveats.lapsed) {
    doubt({"the value is of a series that has lapsed: its source has gone on without it",
           "If the source has taken it back, declare the source's `covers`."});
  }
  const bool parts_are_guessed = is_in_shares() && definition_.counts_by.empty();
  if (parts_are_guessed && !has_levels(question.type(forecast))) {
    doubt({"the observations look like counts, and were taken as shares by " + printable(parts_),
           fmt::format("Declare `counts_by: {}` in the target's definition.", printable(parts_))});
  }
  return {};
}

Verdict TargetTruth::judge(const Question& question) const {
  HUBTARGET_ASSERT(question.starts.size() == question.size() + 1);
  Verdict verdict{.answer = Answer(question)};
  Answer& result = verdict.answer;
  if (!hopeless_.empty()) {
    result.reasons.assign(question.size(), hopeless_);
    return verdict;
  }
  require_target_dates();
  const Answers answers = gather_answers(question);
  const Day today = hub_.config.time_zone().today();
  result.reasons = misfits(question);
  for (size_t forecast = 0; forecast < question.size(); ++forecast) {
    if (result.knows(forecast))
      result.reasons[forecast] = judge_forecast(question, answers, forecast, today, verdict);
  }
  if (evidence_.skips_observed) leave_out_observed(question, result);
  return verdict;
}

}  // namespace hubtarget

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
  return without(definition.task_ids, unit).empty() &&
         std::ranges::all_of(definition.target->tasks, [&](size_t index) {
           const ModelTask& task = config.tasks().model_tasks[index];
           const bool dated = !dates.inputs(task).empty() ||
                              (!dates.known() && definition.target->fits_time_series &&
                               task.uses(dates.horizon()));
           return contains(unit, task.round_column) || (dated && !definition.uses_round);
         });
}

/// With no seasons declared, rounds are of one season if they span under a year with no long break.
bool has_one_season(const HubConfig& config, const Target& target) {
  std::vector<Day> days;
  for (const size_t index : target.tasks) {
    const ModelTask& task = config.tasks().model_tasks[index];
    for (const Value& day : task.round_column.empty() ? Values{Value(from_day(task.round_day))}
                                                      : task.values.at(task.round_column).values())
      days.push_back(day.day());
  }
  if (contains(days, kNoDay))
    return config.tasks().rounds.size() == 1 && config.tasks().rounds[0].variable.empty();
  std::ranges::sort(days);
  const Seasons& seasons = config.definitions().seasons;
  if (!seasons.empty()) return seasons.names_of(Column::of_days(days)).levels().size() == 1;
  return days.back() - days.front() < 365 &&
         std::ranges::adjacent_find(days, [](Day a, Day b) { return b - a > 90; }) == days.end();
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
      strata_(
          hub.config, definition,
          hub.config.schema(uses_stored_ ? DatasetKind::Oracle : DatasetKind::TimeSeries).unit) {
  for (const size_t index : definition.target->tasks) {
    const ModelTask& task = tasks_.model_tasks[index];
    checks_dates_[static_cast<int32_t>(index)] =
        !dates_.agreeing(task).empty() && dates_.follows_rule(task);
  }
  const bool needs_series = !uses_stored_ || !tells_apart(hub.config, definition);
  if (needs_series && is_derivable(definition) && !evidence.series_fault.empty())
    throw DataError(evidence.series_fault);
  if (uses_stored_ || derives_) {
    find_parts();
  } else if (evidence.is_latest && evidence.stored() != nullptr &&
             evidence.stored()->has(*definition.target)) {
    hopeless_ = {
        "the stored oracle cannot tell their season or round from another, and their target cannot "
        "be derived",
        "Define it, or add the round's ID to the oracle's unit."};
  } else {
    hopeless_ = {"their target is not in the oracle and cannot be derived",
                 spell_options("Add its series or its definition, or filter with --where.")};
  }
  if (hopeless_.empty() && evidence.skips_observed && !derives_)
    hopeless_ = {"the time series cannot say whether their target was observed at the deadline",
                 spell_options("Define the target, or leave --skip-observed out.")};
}

bool TargetTruth::trusts_stored() const {
  if (!evidence_.is_latest || evidence_.stored() == nullptr ||
      !evidence_.stored()->has(*definition_.target))
    return false;
  return tells_apart(hub_.config, definition_) ||
         (!derives_ && !definition_.written && has_one_season(hub_.config, *definition_.target));
}

void TargetTruth::find_parts() {
  const Target& target = *definition_.target;
  parts_ = definition_.counts_by;
  if (!parts_.empty() || !definition_.is_direct() || !is_forecast_as_shares(tasks_, target)) return;
  const bool has_counts = (uses_stored_ && are_counts(evidence_.stored()->values_of(target))) ||
                          (derives_ && are_counts(evidence_.observations->values_of(target)));
  if (!has_counts) return;
  parts_ = likely_parts(
      tasks_, target,
      hub_.config.schema(uses_stored_ ? DatasetKind::Oracle : DatasetKind::TimeSeries).unit);
  if (parts_.empty())
    hopeless_ = {"they are of shares, and the observations are counts",
                 "Name the task ID of the parts with `counts_by` in the target's definition."};
}

Answer TargetTruth::ask(const Ask& source, const Question& question) const {
  return parts_.empty() ? source(question)
                        : answer_in_shares(source, hub_.config, parts_, question);
}

TargetTruth::Answers TargetTruth::gather_answers(const Question& question) const {
  const Schema& oracle = hub_.config.schema(DatasetKind::Oracle);
  if (!uses_stored_ || (definition_.target->fits_time_series && !oracle.date_column.empty() &&
                        !tasks_.type_of(oracle.date_column))) {
    if (derives_) require_dated(*evidence_.observations, definition_);
    else dates_.require_known();
  }
  Answers answers{.fault = is_derivable(definition_) ? evidence_.series_fault : ""};
  // The stored oracle also vouches for units that tasks.json no longer lists.
  if ((uses_stored_ || contains(question.task, -1)) && evidence_.stored() != nullptr)
    answers.stored =
        ask([&](const Question& own) { return evidence_.stored()->answer(dates_, own); }, question);
  if (!derives_ || (uses_stored_ && !dates_.known())) return answers;
  try {
    answers.derived = ask(
        [&](const Question& own) {
          return answer_from(evaluate_target(*evidence_.observations, definition_, own.points),
                             tasks_, definition_, own);
        },
        question);
  } catch (const DataError&) {
    if (!uses_stored_) throw;
    answers.fault = "It has a fault, which `hubtarget validate` shows.";
  }
  return answers;
}

std::vector<Reason> TargetTruth::misfits(const Question& question) const {
  std::vector<Reason> reasons(question.size());
  const Codes foreign = strata_.foreign(question.points.ids);
  const Names columns = strata_.columns();
  const std::vector<Day> implied = dates_.implied(question.points);
  for (size_t i = 0; i < question.size(); ++i) {
    const auto checks = checks_dates_.find(question.task[i]);
    const bool must_agree =
        (checks != checks_dates_.end() ? checks : checks_dates_.begin())->second;
    if (!question.type(i)) {
      reasons[i] = {"their output type is unknown",
                    "Choose from: " + join(output_type_names()) + "."};
    } else if (must_agree && implied[i] != kNoDay && implied[i] != question.points.date[i]) {
      reasons[i] = {
          fmt::format("their {} is not {}", printable(dates_.column()), printable(dates_.rule())),
          "Correct them, or give the hub's rule as `target_date` in the definitions."};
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
  Names columns = hub_.config.schema(DatasetKind::Oracle).unit;
  std::erase_if(columns, [&](const std::string& column) {
    return !tasks_.type_of(column) || in_any_task([&](const ModelTask& task) {
      return task.values.at(column).contains(question.points.ids[column].at(forecast));
    });
  });
  if (!in_any_task(
          [&](const ModelTask& task) { return task.output(question.type(forecast)) != nullptr; }))
    columns.emplace_back("output_type");
  return {"tasks.json does not list their " + (columns.empty() ? "task IDs and output type together"
                                                               : printable(join(columns, " and "))),
          "Correct them, or add that to tasks.json."};
}

/// The oracle has rows only for what tasks.json lists, so it does not speak for the rest.
bool TargetTruth::takes_stored(const Question& question, const Answers& answers,
                               size_t forecast) const {
  if (!uses_stored_) return false;
  const bool is_listed = question.points.task[forecast] >= 0;
  // Without a date, the stored value may be of another season.
  if (!is_listed && question.points.date[forecast] == kNoDay &&
      !contains(hub_.config.schema(DatasetKind::Oracle).unit,
                tasks_.model_tasks[definition_.target->tasks[0]].round_column))
    return false;
  if (answers.is_stored(forecast) || !answers.derived) return true;
  const bool has_date_column =
      !dates_.column().empty() && !question.points.ids[dates_.column()].is_null(forecast);
  return (is_listed || has_date_column) && definition_.type != Type::Date;
}

void TargetTruth::leave_out_observed(const Question& question, Answer& answer) const {
  const Ask at_deadline = [&](const Question& own) {
    const Outcomes outcomes = evaluate_as_known(*evidence_.observations, definition_, own.points,
                                                dates_.deadlines(own.points, own.task));
    Answer known = answer_from(outcomes, tasks_, definition_, own);
    // The first few counts of a day already show its shares, whatever is still missing.
    for (size_t i = 0; is_in_shares() && i < own.size(); ++i) {
      if (has_levels(own.type(i))) continue;
      if (!known.knows(i)) known.values[own.starts[i]] = 0;
      known.reasons[i] = {};
      known.caveats[i] = {};
    }
    return known;
  };
  const Answer then = ask(at_deadline, question);
  for (size_t i = 0; i < question.size(); ++i) {
    if (answer.knows(i) && then.knows(i) && !then.caveats[i].provisional &&
        !then.caveats[i].partial)
      answer.reasons[i] = {"their value was already observed at the deadline of their round", "",
                           /*is_lasting=*/true};
  }
}

Verdict TargetTruth::judge(const Question& question) const {
  Verdict verdict{Answer(question), {}};
  Answer& result = verdict.answer;
  if (!hopeless_.empty()) {
    result.reasons.assign(question.size(), hopeless_);
    return verdict;
  }
  const Answers answers = gather_answers(question);
  const Day today = hub_.config.time_zone().today();
  result.reasons = misfits(question);
  for (size_t i = 0; i < question.size(); ++i) {
    if (!result.knows(i)) continue;
    const bool is_stored = takes_stored(question, answers, i);
    if ((question.task[i] < 0 && !answers.is_stored(i)) || (!is_stored && !answers.derived)) {
      result.reasons[i] = unlisted(question, i);
      continue;
    }
    const Answer& source = is_stored ? answers.stored.value() : answers.derived.value();
    Caveats caveats = source.caveats[i];
    if (answers.derived) caveats.add(answers.derived->caveats[i]);
    if (caveats.partial ||
        (source.knows(i) && dates_.period_end(question.points.date[i]) > today)) {
      result.reasons[i] = reason_for(Cause::Partial);
      continue;
    }
    if (!source.knows(i)) {
      result.reasons[i] = is_stored ? answers.why_not_stored(i) : source.reasons[i];
      continue;
    }
    std::copy(source.values.begin() + question.starts[i],
              source.values.begin() + question.starts[i + 1],
              result.values.begin() + question.starts[i]);
    const auto doubt = [&](Reason reason) {
      if (!reason.empty()) verdict.doubts.emplace_back(i, std::move(reason));
    };
    if (is_stored) doubt(answers.doubt_stored(question, i));
    if (caveats.provisional) doubt({"the value is provisional, and may still change"});
    if (caveats.frozen_early) doubt({std::string("the value is ") + kFrozenEarly});
    if (is_in_shares() && definition_.counts_by.empty() && !has_levels(question.type(i))) {
      doubt(
          {"the observations look like counts, and were taken as shares by " + printable(parts_),
           fmt::format("Declare `counts_by: {}` in the target's definition.", printable(parts_))});
    }
  }
  if (evidence_.skips_observed) leave_out_observed(question, result);
  return verdict;
}

}  // namespace hubtarget

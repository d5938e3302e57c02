#include "targets/outcomes.h"

#include <fmt/format.h>

#include "base/option_spelling.h"
#include "targets/task_dates.h"

namespace hubtarget {

std::string_view describe(Cause cause) {
  switch (cause) {
    case Cause::None: return "known";
    case Cause::NoSeries: return "the time series has no such series";
    case Cause::Withdrawn: return "its source has withdrawn the series";
    case Cause::NotYet: return "the date is not observed yet";
    case Cause::NotReported: return "the time series lacks a date";
    case Cause::ReportedMissing: return "an observation is NA";
    case Cause::NoTableRow: return "a look-up table has no value";
    case Cause::NoDate: return "the task has no target date";
    case Cause::NoWindow: return "the date is in no season or window";
    case Cause::Unfinished: return "the window is unfinished";
    case Cause::Gaps: return "the window has gaps";
    case Cause::Tie: return "there is a tie";
    case Cause::NeverMet: return "the condition is never met";
    case Cause::NotFrozen: return "the day of the freeze has not come";
    case Cause::ReportedLate: return "the date was not reported until later";
    case Cause::Partial: return "the period had not ended when it was reported";
    case Cause::MaybePartial:
      return "the period may not have ended when it was last reported, which the delivery log "
             "cannot tell";
    case Cause::OutOfStep: return "the date falls between those of the series";
    case Cause::FinerSeries: return "the series has values more often than the target's time unit";
    case Cause::CoarserSeries:
      return "the series has values less often than the target's time unit";
    case Cause::WeeksForMonths: return "the series is weekly, and weeks do not make months";
    case Cause::DailyColumn:
      return "the observation is of a whole period, and an extra column of one day";
    case Cause::OtherStratum: return "the data are not of that stratum";
    case Cause::NoCategory: return "no category holds";
    case Cause::Undefined: break;
  }
  return "the formula has no value";
}

bool is_of_period(Cause cause) {
  return contains(std::array{Cause::FinerSeries, Cause::CoarserSeries, Cause::WeeksForMonths,
                             Cause::DailyColumn},
                  cause);
}

std::string advice(Cause cause) {
  switch (cause) {
    case Cause::NoSeries: return spell_options("Add the series, or filter with --where.");
    case Cause::NotYet:
    case Cause::Unfinished:
    case Cause::NotFrozen:
    case Cause::Partial: return "A later release will give the value.";
    case Cause::MaybePartial:
      return spell_options("To log them, ingest the releases since then again with --replace.");
    case Cause::NotReported:
    case Cause::ReportedMissing:
    case Cause::Gaps:
    case Cause::NoCategory:
    case Cause::Undefined: return "`hubtarget explain --where ...` traces a value.";
    case Cause::NoTableRow: return "If the task should have a value, add its row to the table.";
    case Cause::NoWindow: return "Extend `seasons` or `windows` in the definitions.";
    case Cause::Tie: return "`ties` in the definitions can choose.";
    case Cause::NoDate:
    case Cause::OutOfStep: return "Check the dates, and `target_date` in the definitions.";
    case Cause::FinerSeries:
      return "Say how they make one period, for the target that reads them or for all: `aggregate: "
             "sum`, `mean` or `last`.";
    case Cause::CoarserSeries:
      return "Correct time_unit in tasks.json, or declare `aggregate: last` to take the value on "
             "the date.";
    case Cause::WeeksForMonths: return "Store daily or monthly values.";
    case Cause::DailyColumn: return "Make that column a target of its own, or a look-up table.";
    default: return "";
  }
}

OutcomeTally::OutcomeTally(const HubConfig& config, const TargetDefinition& definition)
    : has_default_date_(TaskDates(config, definition).is_default()),
      expects_partial_(definition.partial_periods != PartialPeriods::Undeclared) {}

void OutcomeTally::add(const Outcomes& outcomes, size_t row, const Frame& series) {
  const Cause cause = outcomes.cause[row];
  if (cause == Cause::None) {
    const Caveats& caveats = outcomes.caveats[row];
    if (caveats.provisional) ++provisional;
    if (caveats.partial) ++partial;
    if (caveats.frozen_early) ++frozen_early;
    return;
  }
  const bool is_first = ++unknown[cause] == 1;
  if (!is_first) return;
  const bool can_be_mended = is_of_period(cause) || cause == Cause::MaybePartial ||
                             (cause == Cause::OutOfStep && has_default_date_);
  if (can_be_mended) examples_[cause] = series.describe(row);
}

Names OutcomeTally::warnings(const std::string& target) const {
  Names sentences;
  for (const auto& [cause, series] : examples_) {
    sentences.push_back(fmt::format("{} lacks {} because {}{}. {}", quote(target),
                                    count_of(unknown.at(cause), "value"), describe(cause),
                                    series.empty() ? "" : ", as for " + series, advice(cause)));
  }
  if (provisional > 0)
    sentences.push_back(fmt::format("{} has {}, which may still change.", quote(target),
                                    count_of(provisional, "provisional value")));
  if (partial > 0 && !expects_partial_) {
    sentences.push_back(
        fmt::format("{} has {} of a period that had not ended when it was reported. Declare "
                    "`partial_periods: omit` or `keep` in the definitions.",
                    quote(target), count_of(partial, "value")));
  }
  return sentences;
}

std::string frozen_early_warning(const std::string& target, int64_t values) {
  return fmt::format("{} has {} {}. Load the missing releases, if there were any.", quote(target),
                     count_of(values, "value"), kFrozenEarly);
}

}  // namespace hubtarget

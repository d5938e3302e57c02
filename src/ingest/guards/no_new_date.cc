// A release with no new date, though a period has passed: last week's file, served again.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

bool is_overdue(const GuardInput& input, Day since) {
  const std::optional<double> days = input.source().guards.no_new_date;
  if (days) return input.edit.version - since >= *days;
  return periods_between(since, input.edit.version, input.period()) >= 1;
}

/// The day of the previous version, going back past those that only carried the cover, as far as
/// matters.
Day last_delivery(const GuardInput& input) {
  if (input.own.cover.kind() == Cover::Kind::Whole) return input.previous_day;
  const std::vector<Day>& days = input.stored.days();
  auto day = std::ranges::find(days, input.previous_day);
  HUBTARGET_ASSERT(day != days.end());
  while (!is_overdue(input, *day)) {
    const PerSeries<bool> changed = input.stored.changed_on(*day);
    const bool was_delivered =
        std::ranges::any_of(input.own.series, [&](SeriesId series) { return changed[series]; });
    if (was_delivered || day == days.begin()) break;
    --day;
  }
  return *day;
}

}  // namespace

Findings no_new_date(const GuardInput& input) {
  if (!input.schema().versioned() || input.previous_day == kNoDay) return {};
  const Succession& step = input.successions.front();
  const Day last = last_date(step.spoken, input.schema());
  // An earlier last date is another guard's.
  if (last == kNoDay || last != last_date(step.earlier, input.schema())) return {};
  const Day since = last_delivery(input);
  if (!is_overdue(input, since)) return {};
  return {{Severity::Warning,
           fmt::format("{} has no new date: it ends on {}, as the version of {} did, {} earlier. "
                       "The source may not have been updated.",
                       input.release().subject(), format_date(last), format_date(since),
                       count_of(input.edit.version - since, "day"))}};
}

}  // namespace hubtarget::guards

// A release with no new date, though a period has passed: last week's file, served again.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

bool is_overdue(const GuardInput& input, Day since) {
  const std::optional<double> days = input.source().guards.no_new_date;
  if (days) return input.release().as_of - since >= *days;
  return periods_between(since, input.release().as_of, input.period()) >= 1;
}

}  // namespace

Findings no_new_date(const GuardInput& input) {
  if (input.release().as_of == kNoDay || input.previous_day == kNoDay) return {};
  const Succession& step = input.successions.front();
  const Day last = last_date(step.spoken, input.schema());
  // An earlier last date is another guard's.
  if (last == kNoDay || last != last_date(step.earlier, input.schema())) return {};
  const Day since = input.last_delivery_day();
  if (since == kNoDay || !is_overdue(input, since)) return {};
  return {{Severity::Warning,
           fmt::format("{} has no new date: it ends on {}, as the {} of {} did, {} earlier. "
                       "The source may not have been updated.",
                       input.release().subject(), format_date(last),
                       input.schema().versioned() ? "version" : "release", format_date(since),
                       count_of(input.release().as_of - since, "day"))}};
}

}  // namespace hubtarget::guards

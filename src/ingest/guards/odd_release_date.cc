// A day of release that does not fit the release's own dates, or the calendar.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

bool declares_partial_periods(const GuardInput& input) {
  return std::ranges::any_of(input.hub.config.definitions().targets,
                             [&](const TargetDefinition& definition) {
                               return definition.target->label == input.release().target &&
                                      definition.partial_periods != PartialPeriods::Undeclared;
                             });
}

}  // namespace

Findings odd_release_date(const GuardInput& input) {
  const Day as_of = input.release().as_of;
  if (Findings refusal = far_ahead(input.hub.config, input.release()); !refusal.empty())
    return refusal;
  const Day last = last_date(input.real_rows(), input.schema());
  if (as_of == kNoDay || last == kNoDay) return {};
  const double patience = input.source().guards.stale.value_or(usual_delay(input.period()));
  const bool is_ahead = last > as_of && !declares_partial_periods(input);
  std::string fault;
  if (is_ahead) {
    fault =
        fmt::format("but holds dates after that, up to {}. Check its as_of.", format_date(last));
  } else if (as_of > TimeZone().today() + 1) {
    fault = "which is in the future. Check its as_of.";
  } else if (as_of - last > patience && input.source().kind != ReleaseKind::Changes) {
    fault = fmt::format("but its last date is {}, {} days earlier. The source may be stale.",
                        format_date(last), as_of - last);
  }
  if (fault.empty()) return {};
  UpdateFinding finding{
      Severity::Warning,
      fmt::format("{} is dated {}, {}", input.release().subject(), format_date(as_of), fault)};
  if (!is_ahead) return {finding};
  const Frame rows = input.real_rows();
  const Rows later = rows[input.schema().date_column].rows_where(
      [&](const Value& date) { return date.day() > as_of; });
  return {std::move(finding).marking("future date", rows.take(later))};
}

}  // namespace hubtarget::guards

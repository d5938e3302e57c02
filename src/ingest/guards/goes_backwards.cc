// A version that ends earlier than the one before it.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

/// An unversioned hub has no place for an old release but that of a newer one.
Findings older_than_stored(const GuardInput& input) {
  const Day day = input.release().as_of;
  if (input.schema().versioned() || day == kNoDay) return {};
  const Day stored = input.last_delivery_day();
  if (day >= stored || input.comes_again_by(kLastDay)) return {};
  return {{Severity::NeedsForce,
           fmt::format("{} is dated {}, and would overwrite the release of {}.",
                       input.release().subject(), format_date(day), format_date(stored)),
           spell_options("If that is right, give --force.")}};
}

}  // namespace

Findings goes_backwards(const GuardInput& input) {
  Findings findings = older_than_stored(input);
  for (const Succession& step : input.successions) {
    const Day last = last_date(step.spoken, input.schema());
    // A date that has still not come, such as a mistyped one, must not hold up every later release.
    const Day limit = step.later_day == kNoDay ? kLastDay : step.later_day;
    const Day last_before = last_date(step.earlier, input.schema(), limit);
    if (last >= last_before) continue;
    const std::string fault =
        fmt::format("has values up to {}, against {}",
                    last == kNoDay ? "no date" : format_date(last), format_date(last_before));
    findings.push_back(step.loss(fault, /*other_remedy=*/""));
  }
  return findings;
}

}  // namespace hubtarget::guards

#include "targets/frozen_changes.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

Day last_day_in(const Column& days) {
  const Column distinct = days.compact();
  return std::max_element(distinct.levels().begin(), distinct.levels().end())->day();
}

/// A stored value was final if its freeze came before this day. On the day of a freeze itself,
/// another source may yet deliver.
Day final_before(const TargetDefinition& definition, const Schema& oracle, const Frame& stored,
                 NewestDays newest) {
  if (!definition.provisional) return newest.last;
  // A provisional value may change until an oracle has been derived from data past its freeze.
  if (oracle.versioned()) return last_day_in(stored["as_of"]);
  if (oracle.date_column.empty()) return kNoDay;
  return std::min(newest.before_last, last_day_in(stored[oracle.date_column]));
}

}  // namespace

NewestDays NewestDays::of(const History& history) {
  NewestDays days;
  for (const VersionId version : history.versions())
    days.before_last = std::exchange(days.last, history.day_of(version));
  return days;
}

Names frozen_changes(const Schema& oracle, const DerivedOracle& derived, const Frame& stored,
                     const OracleComparison& comparison, NewestDays newest) {
  Names warnings;
  if (comparison.rewritten.empty() || derived.frozen.empty()) return warnings;
  const Frame rewritten = stored.take(comparison.rewritten);
  for (const DerivedOracle::Frozen& frozen : derived.frozen) {
    const Day limit = final_before(*frozen.definition, oracle, stored, newest);
    const Rows counterpart = match_rows(frozen.units, rewritten, frozen.units.names());
    std::set<int32_t> changed;
    for (const int32_t unit : matched(counterpart)) {
      if (frozen.days[unit] < limit) changed.insert(counterpart[unit]);
    }
    if (changed.empty()) continue;
    const int32_t first = *changed.begin();
    const int32_t now = comparison.rewritten_as[first];
    warnings.push_back(fmt::format(
        "This changes {} of {}: {} was {}, and {}. A look-up table, a definition or an earlier "
        "version must have changed since the freeze.",
        count_of(std::ssize(changed), "frozen value"), quote(frozen.definition->target->label),
        rewritten.select(oracle.key_columns()).describe(first),
        rewritten["oracle_value"].format(first),
        now == kNoRow ? "has no value now" : "is " + derived.rows["oracle_value"].format(now)));
  }
  return warnings;
}

}  // namespace hubtarget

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
                 const VersionDays& versions) {
  if (!definition.provisional) return versions.newest;
  // A provisional value may change until an oracle has been derived from data past its freeze.
  if (oracle.versioned()) return last_day_in(stored["as_of"]);
  if (oracle.date_column.empty()) return kNoDay;
  const auto first = versions.first_to_reach.lower_bound(last_day_in(stored[oracle.date_column]));
  return first == versions.first_to_reach.end() ? kNoDay : first->second;
}

}  // namespace

VersionDays VersionDays::of(const History& history, const Definitions& definitions) {
  const bool has_provisional =
      std::ranges::any_of(definitions.targets, &TargetDefinition::provisional);
  VersionDays days;
  Day reached = kNoDay;
  for (const VersionId version : history.versions()) {
    days.newest = history.day_of(version);
    if (!has_provisional) continue;
    history.held_by(version).for_each(
        [&](UnitId unit) { reached = std::max(reached, history.date_of(unit)); });
    days.first_to_reach.emplace(reached, days.newest);
  }
  return days;
}

Names frozen_changes(const Schema& oracle, const DerivedOracle& derived, const Frame& stored,
                     const OracleComparison& comparison, const VersionDays& versions) {
  Names warnings;
  if (comparison.rewritten.empty() || derived.frozen.empty()) return warnings;
  const Frame rewritten = stored.take(comparison.rewritten);
  for (const DerivedOracle::Frozen& frozen : derived.frozen) {
    const Day limit = final_before(*frozen.definition, oracle, stored, versions);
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

#include "history/at_lag.h"

#include "base/errors.h"
#include "history/provenance.h"

namespace hubtarget {
namespace {

/// The last day on which a source stood by any of the series of `units`.
Day last_heard_of(const History& history, const Provenance& provenance, const UnitIds& units) {
  PerSeries<bool> is_seen(history.series_count());
  Day last = kNoDay;
  for (const UnitId unit : units) {
    const SeriesId series = history.series_of(unit);
    if (is_seen[series]) continue;
    is_seen[series] = true;
    const VersionId newest = history.versions_of(series).back();
    if (history.day_of(newest) <= last) continue;
    const Delivery* delivery = provenance.accounts_of(series).last_delivery({&series, 1}, kLatest);
    if (delivery == nullptr) continue;
    const ValueOrigin origin{delivery->entry.day, &delivery->entry};
    last = std::max(last, provenance.last_confirmed(series, origin, newest));
  }
  return last;
}

}  // namespace

Cells at_lag(const OpenHub& hub, const History& history, const PointInTime& rule,
             const UnitIds& units, int lag) {
  const Provenance provenance(hub.config, history);
  const Day today = hub.config.time_zone().today();
  const Day last_delivery = last_heard_of(history, provenance, units);
  Cells cells;
  int64_t to_come = 0;
  int64_t past_last_delivery = 0;
  UnitIds too_young;
  for (const UnitId unit : units) {
    const SeriesId series = history.series_of(unit);
    const Day day = history.date_of(unit) + lag;
    const VersionId version = rule.version_of(unit, day);
    if (!version) continue;
    if (day > last_delivery && day > today) {
      ++to_come;
      continue;
    }
    cells.add(version, unit);
    if (day > last_delivery) {
      ++past_last_delivery;
      continue;
    }
    const ValueOrigin origin = provenance.trace(series, history.date_of(unit), version);
    const int gap = usual_gap(provenance.accounts_of(series).target().time_unit());
    if (day - provenance.last_confirmed(series, origin, version) > gap) too_young.push_back(unit);
  }

  if (to_come > 0)
    hub.context.note(
        fmt::format("Left out {} whose lag has not passed yet.", count_of(to_come, "row")));
  if (past_last_delivery > 0) {
    hub.context.warn(format_message(
        "The lag of {} ends after the last version that delivered any of these series, so they "
        "hold the latest value. Limit the dates with --end.",
        count_of(past_last_delivery, "row")));
  }
  if (!too_young.empty()) {
    const Frame young = history.units(too_young);
    hub.context.warn(fmt::format(
        "For {}, the last known delivery came more than a week and a period before the lag ends, "
        "so the value is younger than {}. The first is {}.",
        count_of(std::ssize(too_young), "row"), count_of(lag, "day"),
        young.describe(order_rows(young)[0])));
  }
  return cells;
}

}  // namespace hubtarget

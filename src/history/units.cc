// Selects and orders the units that a query is about.
#include "base/errors.h"
#include "history/queries.h"

namespace hubtarget {

UnitIds select_units(const History& history, const Schema& schema, const Filter& filter,
                     bool dated_only) {
  if (const Names foreign = without(filter.columns(), schema.unit); !foreign.empty()) {
    fail_usage("--where: this command selects units, and {} is not part of one. Choose from: {}.",
               quote(foreign[0]), list_of(schema.unit));
  }
  const PerSeries<bool> is_selected = history.mask_of(series_at(filter.matching(history.series())));
  const Filter on_dates = filter.on({schema.date_column});
  return history.all_units().where([&](UnitId unit) {
    const Day date = history.date_of(unit);
    if (!is_selected[history.series_of(unit)] || (dated_only && date == kNoDay)) return false;
    return on_dates.empty() || on_dates.allows(schema.date_column, Value(from_day(date)));
  });
}

Names unit_order(const HubConfig& config) {
  return without(config.time_series().sort_columns(config.tasks()), {"as_of"});
}

}  // namespace hubtarget

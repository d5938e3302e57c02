// A stored version is reviewed by planning it again, as a release, on top of the one before it.
#include "base/errors.h"
#include "ingest/plan.h"
#include "report/releases.h"

namespace hubtarget {
namespace {

/// A source's newest delivery, and the series that are reviewed with it.
struct Supply {
  const LogEntry* entry;
  SeriesIds series;
};

/// Those that it spoke for, whether or not it had them.
SeriesIds covered_by(const Delivery& delivery, const TargetHistory& stored) {
  const LogEntry& entry = delivery.entry;
  if (entry.cover == Cover::Kind::Whole) return stored.series();
  const SourceDefinition* source = source_named(stored.config(), entry.source);
  if (source == nullptr || !source->covers) return delivery.series();
  return stored.series_in(Cover(stored.config(), *source, stored.target(), entry.day, /*held=*/{}));
}

/// Goes back until each series of the newest version has come from some delivery.
std::vector<Supply> supplies_of(const Accounts& accounts) {
  const TargetHistory& stored = accounts.target();
  SeriesIds wanted = stored.series();
  std::erase_if(wanted, [&](SeriesId series) {
    return !stored.history().holds_series(series, accounts.days().back());
  });
  std::vector<Supply> supplies;
  SeriesIds taken;
  for (size_t count = accounts.days().size(); count > 0 && !wanted.empty(); --count) {
    for (const Delivery& delivery : accounts.at(count - 1).deliveries) {
      const SeriesIds series = without_series(covered_by(delivery, stored), taken);
      const bool is_sources_newest = std::ranges::none_of(supplies, [&](const Supply& newer) {
        return newer.entry->day > delivery.entry.day && newer.entry->has_source_of(delivery.entry);
      });
      if (is_sources_newest && !series.empty()) supplies.push_back({&delivery.entry, series});
      taken = std::move(taken) + series;
      wanted = without_series(wanted, series);
    }
  }
  return supplies;
}

/// Speaks for all that it is planned against, with the guards of the supply's source.
std::shared_ptr<const SourceDefinition> stand_in(const HubConfig& config, const LogEntry& entry) {
  const Expr always_true{.literal = Value(1), .type = Type::Logical};
  SourceDefinition source{.name = entry.source, .covers = always_true};
  if (const SourceDefinition* declared = source_named(config, entry.source)) {
    source.guards = declared->guards;
    source.max_loss = declared->max_loss;
  } else if (entry.cover == Cover::Kind::Held) {
    // The series may be from several sources, and so need not end together.
    source.guards.newest_date_missing = 1;
  }
  return std::make_shared<const SourceDefinition>(std::move(source));
}

/// A unit that has two values gets neither.
Frame rows_of(const TargetHistory& stored, const Cells& cells) {
  const History& history = stored.history();
  Frame rows = stored.observations(cells);
  Rows conflicting;
  std::vector<Day> days(rows.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    days[i] = history.day_of(cells.versions[i]);
    if (history.has_conflict(cells.versions[i], cells.units[i]))
      conflicting.push_back(static_cast<int32_t>(i));
  }
  return rows.set("observation", rows["observation"].null_at(conflicting))
      .set("as_of", Column::of_days(days))
      .conform(stored.schema().fields());
}

void review_supply(const OpenHub& hub, const TargetHistory& stored, const Supply& supply,
                   Reviews& reviews) {
  const Schema& schema = stored.schema();
  const Day day = supply.entry->day;
  const auto own = std::ranges::find(stored.days(), day);
  HUBTARGET_ASSERT(own != stored.days().end());
  const Day previous = own == stored.days().begin() ? day : *(own - 1);
  // A series that had ended before the previous version is no loss of this one.
  SeriesIds series = supply.series;
  std::erase_if(series, [&](SeriesId one) {
    return stored.newest_day(one, previous) < previous && stored.newest_day(one, day) < day;
  });
  Release release{.source = stand_in(hub.config, *supply.entry),
                  .as_of = day,
                  .target = stored.target(),
                  .origin = hub.store.dataset(DatasetKind::TimeSeries).path,
                  .rows = sort_by(rows_of(stored, stored.held_on(series, day)),
                                  schema.sort_columns(hub.config.tasks()))};
  release.series = distinct_rows(release.rows.select(schema.series_columns()));
  History before(schema, schema.extra_columns());
  before.add(before.prepare({.rows = rows_of(stored, stored.known_on(series, day - 1))}));
  plan_update(hub, {.force = true}, {release}, before, &reviews);
}

}  // namespace

Reviews review_newest_versions(const OpenHub& hub, const History& history) {
  Reviews reviews;
  if (!hub.config.time_series().versioned()) return reviews;
  for (const Target& target : hub.config.tasks().targets) {
    const Accounts accounts(hub.config, history, target.label);
    if (accounts.days().empty()) continue;
    for (const Supply& supply : supplies_of(accounts))
      review_supply(hub, accounts.target(), supply, reviews);
  }
  return reviews;
}

}  // namespace hubtarget

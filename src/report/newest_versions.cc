// A stored version is reviewed by planning it again, as a release, on top of the one before it.
#include "base/errors.h"
#include "ingest/plan.h"
#include "report/releases.h"

namespace hubtarget {
namespace {

/// Series that come together, and what is known of their source.
struct Supply {
  SeriesIds series;
  /// Null if that cannot be told.
  const SourceDefinition* source;
};

/// The datasets do not say which source gave a series. Only the declared covers do.
std::vector<Supply> supplies_of(const TargetHistory& stored) {
  const auto sources = sources_of(stored.config(), stored.target());
  if (sources.empty()) return {{.series = stored.series(), .source = nullptr}};
  if (sources.size() == 1) return {{.series = stored.series(), .source = sources[0]}};
  std::vector<Supply> supplies;
  SeriesIds rest = stored.series();
  for (const SourceDefinition* source : sources) {
    if (!source->covers) continue;
    const SeriesIds own =
        stored.series_in(Cover(stored.config(), *source, stored.target(), /*held=*/{}));
    const PerSeries<bool> is_own = stored.history().mask_of(own);
    std::erase_if(rest, [&](SeriesId series) { return is_own[series]; });
    supplies.push_back({.series = own, .source = source});
  }
  supplies.push_back({.series = rest, .source = nullptr});
  std::erase_if(supplies, [](const Supply& supply) { return supply.series.empty(); });
  return supplies;
}

/// Speaks for all that it is planned against, with the guards of the supply's source.
std::shared_ptr<const SourceDefinition> stand_in(const Supply& supply, bool is_shared) {
  const Expr always_true{.literal = Value(1), .type = Type::Logical};
  SourceDefinition source{.covers = always_true};
  if (supply.source != nullptr) {
    source.name = supply.source->name;
    source.guards = supply.source->guards;
    source.max_loss = supply.source->max_loss;
  } else if (is_shared) {
    // The series may be from several sources, and so need not end together.
    source.guards.newest_date_missing = 1;
  }
  return std::make_shared<const SourceDefinition>(std::move(source));
}

/// The position among the target's days of the last that changed any of `series`, or of the first.
/// Later versions only carry them.
size_t last_delivered(const TargetHistory& stored, const SeriesIds& series) {
  size_t last = stored.days().size() - 1;
  for (; last > 0; --last) {
    const PerSeries<bool> changed = stored.changed_on(stored.days()[last]);
    if (std::ranges::any_of(series, [&](SeriesId one) { return changed[one]; })) break;
  }
  return last;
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
  const bool is_shared = sources_of(hub.config, stored.target()).size() > 1;
  HUBTARGET_ASSERT(!stored.days().empty());
  const size_t last = is_shared ? last_delivered(stored, supply.series) : stored.days().size() - 1;
  const Day day = stored.days()[last];
  const Day previous = stored.days()[last == 0 ? 0 : last - 1];
  // A series that had ended before the previous version is no loss of this one.
  SeriesIds series = supply.series;
  std::erase_if(series, [&](SeriesId one) { return stored.newest_day(one, day) < previous; });
  Release release{.source = stand_in(supply, is_shared),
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
    const TargetHistory stored(hub.config, history, target.label);
    if (stored.days().empty()) continue;
    for (const Supply& supply : supplies_of(stored)) review_supply(hub, stored, supply, reviews);
  }
  return reviews;
}

}  // namespace hubtarget

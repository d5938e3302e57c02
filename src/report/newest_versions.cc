// A stored version is reviewed by planning it again, as a release, on top of the one before it.
#include "base/errors.h"
#include "ingest/plan.h"
#include "report/releases.h"

namespace hubtarget {
namespace {

/// The datasets do not say which source gave a series, so this one speaks for all of them. It has
/// the guards of the target's source, if that is just one.
std::shared_ptr<const SourceDefinition> stand_in(const HubConfig& config,
                                                 const std::string& target) {
  SourceDefinition source{.covers = Expr{.literal = Value(1), .type = Type::Logical}};
  if (const auto declared = sources_of(config, target); declared.size() == 1) {
    source.guards = declared[0]->guards;
    source.max_loss = declared[0]->max_loss;
  }
  return std::make_shared<const SourceDefinition>(std::move(source));
}

Frame rows_of(const TargetHistory& stored, const Cells& cells) {
  std::vector<Day> days;
  days.reserve(cells.versions.size());
  for (const int32_t version : cells.versions) days.push_back(stored.history().day_of(version));
  return stored.observations(cells)
      .set("as_of", Column::of_days(days))
      .conform(stored.schema().fields());
}

/// Those of `series` that the target's last two versions hold.
Rows recent_series(const TargetHistory& stored, Rows series) {
  const Day previous =
      stored.days()[stored.days().size() - std::min<size_t>(stored.days().size(), 2)];
  std::erase_if(series, [&](int32_t one) { return stored.newest_day(one, kLatest) < previous; });
  return series;
}

}  // namespace

Reviews review_newest_versions(const OpenHub& hub, const History& history, const Filter& filter) {
  const Schema& schema = hub.config.time_series();
  Reviews reviews;
  for (const Target& target : hub.config.tasks().targets) {
    const TargetHistory stored(hub.config, history, target.label);
    if (!schema.versioned() || stored.days().empty()) continue;
    const Day day = stored.days().back();
    const Rows series = recent_series(
        stored, gather(stored.series(), filter.matching(stored.keys_of(stored.series()))));
    Release release{.source = stand_in(hub.config, target.label),
                    .as_of = day,
                    .target = target.label,
                    .origin = hub.store.dataset(DatasetKind::TimeSeries).path,
                    .rows = sort_by(rows_of(stored, stored.held_on(series, day)),
                                    schema.sort_columns(hub.config.tasks()))};
    release.series = distinct_rows(release.rows.select(schema.series_columns()));
    History before(schema, schema.extra_columns());
    before.add(before.prepare({.rows = rows_of(stored, stored.known_on(series, day - 1))}));
    plan_update(hub, {.force = true}, {release}, before, &reviews);
  }
  return reviews;
}

}  // namespace hubtarget

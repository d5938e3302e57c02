#include "history/queries.h"

namespace hubtarget {
namespace {

struct Tally {
  int64_t rows = 0;
  int64_t series = 0;
  int64_t conflicts = 0;
  Day first = kLatest;
  Day last = kNoDay;
  ChangeCounts changes;
};

}  // namespace

Frame summarise_versions(const History& history, const Tasks& tasks, const UnitIds& units) {
  const Column targets = tasks.labels_of(history.series());
  std::vector<PerVersion<Tally>> tallies(targets.levels().size(),
                                         PerVersion<Tally>(history.versions().size()));
  PerSeries<bool> counted(history.series_count());
  const bool any_repeat = history.has_repeats();
  std::vector<ValueLog::Change> changes;
  for (const UnitId unit : units) {
    const SeriesId series = history.series_of(unit);
    const Day date = history.date_of(unit);
    const int series_is_new = counted[series] ? 0 : 1;
    counted[series] = true;
    PerVersion<Tally>& by_version = tallies[targets.codes()[series.row()]];
    history.observations().changes(unit, changes);
    size_t current = 0;
    std::optional<double> before;
    for (const VersionId version : history.versions_of(series)) {
      Tally& tally = by_version[version];
      while (current + 1 < changes.size() && changes[current + 1].since <= history.day_of(version))
        ++current;
      const auto after =
          history.holds(version, unit) ? std::optional(changes[current].value) : std::nullopt;
      tally.changes.add(classify(std::exchange(before, after), after));
      tally.series += series_is_new;
      if (!after) continue;
      ++tally.rows;
      if (any_repeat && history.has_conflict(version, unit)) ++tally.conflicts;
      if (date != kNoDay) tally.first = std::min(tally.first, date);
      tally.last = std::max(tally.last, date);
    }
  }
  std::vector<Values> rows;
  for (size_t target = 0; target < tallies.size(); ++target) {
    for (const VersionId version : history.versions()) {
      const Tally& tally = tallies[target][version];
      if (tally.series == 0) continue;
      rows.push_back(
          tally.changes.after({Value(from_day(to_day(history.day_of(version)))),
                               targets.levels()[target], Value::count(tally.rows),
                               Value::count(tally.series), Value(from_day(to_day(tally.first))),
                               Value(from_day(tally.last))}) +
          Values{Value::count(tally.conflicts)});
    }
  }
  const Fields fields{{"as_of", Type::Date},      {"target", Type::Text},
                      {"rows", Type::Integer},    {"series", Type::Integer},
                      {"first_date", Type::Date}, {"last_date", Type::Date}};
  return sort_by(
      Frame::of(fields + ChangeCounts::fields() + Fields{{"conflicts", Type::Integer}}, rows),
      {"as_of", "target"});
}

Frame versions(const OpenHub& hub, const VersionsOptions& options, HistoryCache* cache) {
  require_versioned(hub);
  const Filter filter = dataset_filter(hub, DatasetKind::TimeSeries, options.where);
  const auto history = load_history(hub, {.filter = filter}, cache);
  const Filter on_units = filter.on(without(filter.columns(), {"as_of"}));
  return filter.on({"as_of"}).apply(
      summarise_versions(*history, hub.config.tasks(),
                         select_units(*history, hub.config.time_series(), on_units, false)));
}

}  // namespace hubtarget

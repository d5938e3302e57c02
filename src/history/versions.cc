// The `versions` command.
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

/// Follows one unit through the versions of its series. `changes` are the unit's.
void tally_unit(const History& history, UnitId unit, const std::vector<ValueLog::Change>& changes,
                PerVersion<Tally>& tallies) {
  const Day date = history.date_of(unit);
  const bool may_conflict = history.has_repeats();
  size_t current = 0;
  std::optional<double> before;
  for (const VersionId version : history.versions_of(history.series_of(unit))) {
    while (current + 1 < changes.size() && changes[current + 1].since <= history.day_of(version))
      ++current;
    std::optional<double> value;
    if (history.holds(version, unit)) value = changes[current].value;
    Tally& tally = tallies[version];
    tally.changes.add(classify(before, value));
    before = value;
    if (!value) continue;
    ++tally.rows;
    if (may_conflict && history.has_conflict(version, unit)) ++tally.conflicts;
    if (date != kNoDay) tally.first = std::min(tally.first, date);
    tally.last = std::max(tally.last, date);
  }
}

/// Null for the days that stand for none, such as kUnversioned.
Value date_or_null(Day day) { return Value(from_day(to_day(day))); }

}  // namespace

Frame summarise_versions(const History& history, const Tasks& tasks, const UnitIds& units) {
  const Column targets = tasks.labels_of(history.series());
  std::vector<PerVersion<Tally>> tallies(targets.levels().size(),
                                         PerVersion<Tally>(history.versions().size()));
  PerSeries<bool> is_counted(history.series_count());
  std::vector<ValueLog::Change> changes;
  for (const UnitId unit : units) {
    const SeriesId series = history.series_of(unit);
    PerVersion<Tally>& of_target = tallies[targets.codes()[series.row()]];
    if (!is_counted[series]) {
      for (const VersionId version : history.versions_of(series)) ++of_target[version].series;
      is_counted[series] = true;
    }
    history.observations().changes(unit, changes);
    tally_unit(history, unit, changes, of_target);
  }
  std::vector<Values> rows;
  for (size_t target = 0; target < tallies.size(); ++target) {
    for (const VersionId version : history.versions()) {
      const Tally& tally = tallies[target][version];
      if (tally.series == 0) continue;
      const Values contents{date_or_null(history.day_of(version)),
                            targets.levels()[target],
                            Value::count(tally.rows),
                            Value::count(tally.series),
                            date_or_null(tally.first),
                            date_or_null(tally.last)};
      rows.push_back(tally.changes.after(contents) + Values{Value::count(tally.conflicts)});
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
  return filter.on({"as_of"}).apply(summarise_versions(
      *history, hub.config.tasks(),
      select_units(*history, hub.config.time_series(), on_units, /*dated_only=*/false)));
}

}  // namespace hubtarget

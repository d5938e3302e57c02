// The `versions` command.
#include "history/provenance.h"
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

/// Follows one unit through the `versions` that speak of its series. `changes` are the unit's.
void tally_unit(const History& history, UnitId unit, const VersionIds& versions,
                const std::vector<ValueLog::Change>& changes, PerVersion<Tally>& tallies) {
  const Day date = history.date_of(unit);
  const bool may_conflict = history.has_repeats();
  size_t current = 0;
  std::optional<double> before;
  for (const VersionId version : versions) {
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

/// The last delivery of each selected series that a version holds, and any that withdraws one.
std::vector<const LogEntry*> entries_behind(const Accounts& accounts, Day day,
                                            const PerSeries<bool>& is_selected) {
  const History& history = accounts.target().history();
  SeriesIds wanted = accounts.target().series();
  std::erase_if(wanted, [&](SeriesId series) {
    return !is_selected[series] ||
           (!history.holds_series(series, day) && !history.is_withdrawn_on(series, day));
  });
  std::vector<const LogEntry*> entries;
  for (size_t count = accounts.count_until(day); count > 0 && !wanted.empty(); --count) {
    SeriesIds left = wanted;
    for (const Delivery& delivery : accounts.at(count - 1).deliveries) {
      const SeriesIds own = delivery.series() + delivery.withdrawn;
      if (without_series(wanted, own) == wanted) continue;
      entries.push_back(&delivery.entry);
      left = without_series(left, own);
    }
    wanted = left;
  }
  return entries;
}

/// `versions` with the `source`, day and `origin` of those deliveries, newest first. Each column
/// lists several with semicolons.
Frame with_deliveries(Frame versions, const HubConfig& config, const History& history,
                      const UnitIds& units) {
  PerSeries<bool> is_selected(history.series_count());
  for (const UnitId unit : units) is_selected[history.series_of(unit)] = true;
  const Provenance provenance(config, history);
  std::vector<Values> rows;
  for (size_t row = 0; row < versions.size(); ++row) {
    const Accounts& accounts = *provenance.accounts_of(versions["target"].format(row));
    Names sources;
    Names days;
    Names origins;
    for (const LogEntry* entry :
         entries_behind(accounts, versions["as_of"].day(row), is_selected)) {
      sources.push_back(entry->source);
      days.push_back(format_date(entry->day));
      origins.push_back(entry->origin());
    }
    if (without(sources, {""}).empty()) sources.clear();
    const auto listed = [](const Names& texts) { return Value::text_or_null(join(texts, "; ")); };
    rows.push_back({listed(sources), listed(days), listed(origins)});
  }
  return versions.set_all(Frame::of({{"source"}, {"delivered"}, {"origin"}}, rows));
}

}  // namespace

Frame summarise_versions(const History& history, const Tasks& tasks, const UnitIds& units) {
  const Column targets = tasks.labels_of(history.series());
  std::vector<PerVersion<Tally>> tallies(targets.levels().size(),
                                         PerVersion<Tally>(history.versions().size()));
  PerSeries<VersionIds> versions_of(history.series_count());
  std::vector<ValueLog::Change> changes;
  for (const UnitId unit : units) {
    const SeriesId series = history.series_of(unit);
    PerVersion<Tally>& of_target = tallies[targets.codes()[series.row()]];
    if (versions_of[series].empty()) {
      for (const VersionId version : history.versions_of(series)) ++of_target[version].series;
      versions_of[series] = history.versions_speaking_of(series);
    }
    history.observations().changes(unit, changes);
    tally_unit(history, unit, versions_of[series], changes, of_target);
  }
  std::vector<Values> rows;
  for (size_t target = 0; target < tallies.size(); ++target) {
    for (const VersionId version : history.versions()) {
      const Tally& tally = tallies[target][version];
      if (tally.series == 0 && tally.changes[Change::Withdrawn] == 0) continue;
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
  const auto history =
      load_history(hub, {.filter = filter.on(hub.config.tasks().target_columns)}, cache);
  const Filter on_units = filter.on(without(filter.columns(), {"as_of"}));
  const UnitIds units =
      select_units(*history, hub.config.time_series(), on_units, /*dated_only=*/false);
  const Frame counts =
      filter.on({"as_of"}).apply(summarise_versions(*history, hub.config.tasks(), units));
  return with_deliveries(counts, hub.config, *history, units);
}

}  // namespace hubtarget

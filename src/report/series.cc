// The series on the page, as changes between versions.
#include "base/errors.h"
#include "history/queries.h"
#include "io/formats/json_text.h"
#include "report/report.h"

namespace hubtarget {
namespace {

constexpr size_t kSeriesBytes = 2'400'000;
constexpr size_t kMostSeries = 2000;

/// The versions as the page has them: in order of their days.
struct PageVersions {
  /// As JSON.
  Names days;
  /// Each version's position in `days`.
  PerVersion<int32_t> rank_of;
};

PageVersions page_versions(const History& history) {
  PageVersions versions{.rank_of = PerVersion<int32_t>(history.versions().size())};
  for (const VersionId version : history.versions()) {
    versions.rank_of[version] = static_cast<int32_t>(versions.days.size());
    versions.days.push_back(json::date(history.day_of(version)));
  }
  return versions;
}

struct SeriesChanges {
  /// `[version, [date, value, ...], [withdrawn dates]]` for each version that changes the series.
  /// Versions go by their rank, and dates by their days since 1970.
  std::string json;
  /// How often a unit has two values in a version. It is drawn as missing there.
  int64_t conflicts = 0;
};

SeriesChanges changes_of_series(const History& history, SeriesId series, const UnitIds& units,
                                const PerVersion<int32_t>& rank_of) {
  // Nothing while the series lacks the unit, and null while it has it with no value.
  std::vector<std::optional<double>> known(units.size());
  Names steps;
  int64_t conflicts = 0;
  for (const VersionId version : history.versions_speaking_of(series)) {
    Names set;
    Names withdrawn;
    for (size_t i = 0; i < units.size(); ++i) {
      std::optional<double> value;
      if (history.holds(version, units[i])) {
        const bool conflict = history.has_conflict(version, units[i]);
        if (conflict) ++conflicts;
        value = conflict ? kNull : history.first_observation(version, units[i]);
      }
      const Change change = classify(known[i], value);
      known[i] = value;
      if (change == Change::None) continue;
      const std::string day = std::to_string(history.date_of(units[i]));
      if (value) set.push_back(day + "," + json::number(significant(*value, 10)));
      else withdrawn.push_back(day);
    }
    if (set.empty() && withdrawn.empty()) continue;
    steps.push_back(
        json::array({std::to_string(rank_of[version]), json::array(set), json::array(withdrawn)}));
  }
  return {.json = json::array(steps), .conflicts = conflicts};
}

/// A column that sorts dates newest first, and other values as tasks.json lists them, with those
/// that it does not list last.
Column stratum_sort_key(const Frame& series, const std::string& column, const Tasks& tasks) {
  const Column& stratum = series[column];
  return stratum.map(Type::Double, [&](const Value& value) {
    if (stratum.type() == Type::Date) return Value(-value.number());
    const int32_t position = tasks.listed.at(column).find(value);
    return Value(static_cast<double>(position < 0 ? INT32_MAX : position));
  });
}

/// Targets take turns, so that a selection has some of each. Within one, the order is that of
/// tasks.json.
SeriesIds in_page_order(const PageSources& page, const SeriesIds& candidates) {
  const Tasks& tasks = page.hub.config.tasks();
  const Frame series = page.observations.keys_of(candidates);
  Frame keys(series.size());
  for (const std::string& column : page.observations.strata())
    keys.set(column, stratum_sort_key(series, column, tasks));
  const Rows by_strata = order_rows(keys);

  // A series' turn is the number of its target's series that come before it.
  const Column targets = tasks.labels_of(series);
  Numbers turns_taken(targets.levels().size(), 0);
  Numbers turns;
  for (const int32_t row : by_strata) turns.push_back(turns_taken[targets.codes()[row]]++);
  const Rows by_turn = order_rows(Frame(turns.size()).set("turn", Column(Type::Double, turns)));
  return gather(candidates, gather(by_strata, by_turn));
}

std::string seasons_json(const PageSources& page, Day first, Day last) {
  const Seasons& declared = page.hub.config.definitions().seasons;
  const Seasons seasons = declared.empty() ? Seasons::conventional() : declared;
  Names items;
  for (Day day = first; day <= last; ++day) {
    const auto season = seasons.of(day);
    if (!season) continue;
    items.push_back(json::array({json_string(season->name), std::to_string(season->dates.from),
                                 std::to_string(season->dates.to)}));
    day = season->dates.to;
  }
  return json::array(items);
}

/// The dated units that pass `--where`.
PerSeries<UnitIds> wanted_units_by_series(const PageSources& page) {
  const History& history = page.observations.history();
  const Schema& schema = page.hub.config.time_series();
  const Filter filter(Filter::part_on(page.options.where, schema.fields()), schema.fields());
  PerSeries<UnitIds> by_series(history.series_count());
  for (const UnitId unit : select_units(history, schema, filter, /*dated_only=*/true))
    by_series[history.series_of(unit)].push_back(unit);
  return by_series;
}

/// Those of `dates` that are listed as outliers of the series in row `row` of `keys`.
std::string outlier_days_json(const Outliers& outliers, const Frame& keys, size_t row,
                              const std::vector<Day>& dates) {
  const Frame key_for_each_date = keys.take(Rows(dates.size(), static_cast<int32_t>(row)));
  const std::vector<bool> listed = outliers.lists(key_for_each_date, dates);
  Names days;
  for (size_t i = 0; i < dates.size(); ++i) {
    if (listed[i]) days.push_back(std::to_string(dates[i]));
  }
  return json::array(days);
}

/// The series that the page has room for.
struct DrawnSeries {
  /// The JSON of each.
  Names items;
  DateRange span{.from = kLatest, .to = kNoDay};
  int64_t conflicts = 0;
};

/// Takes `candidates` from the first on, until one does not fit. Each must have a unit.
DrawnSeries draw_series(const PageSources& page, const SeriesIds& candidates,
                        const PerSeries<UnitIds>& units_of, const PerVersion<int32_t>& rank_of) {
  const History& history = page.observations.history();
  const Frame keys = page.observations.keys_of(
      gather(candidates, row_range(0, std::min(candidates.size(), kMostSeries))));
  const Column targets = page.hub.config.tasks().labels_of(keys);
  const std::vector<Names> labels = page.names.labels(keys, page.observations.strata());
  DrawnSeries drawn;
  size_t bytes = 0;
  for (size_t i = 0; i < keys.size(); ++i) {
    UnitIds units = units_of[candidates[i]];
    HUBTARGET_ASSERT(!units.empty());
    std::ranges::sort(units, {}, [&](UnitId unit) { return history.date_of(unit); });
    std::vector<Day> dates;
    for (const UnitId unit : units) dates.push_back(history.date_of(unit));
    const SeriesChanges changes = changes_of_series(history, candidates[i], units, rank_of);
    drawn.conflicts += changes.conflicts;
    std::string item = json::object({{"target", json_string(targets.format(i))},
                                     {"strata", json::strings(labels[i])},
                                     {"outliers", outlier_days_json(page.outliers, keys, i, dates)},
                                     {"changes", changes.json}});
    bytes += item.size();
    if (bytes > kSeriesBytes) break;
    drawn.items.push_back(std::move(item));
    drawn.span.from = std::min(drawn.span.from, dates.front());
    drawn.span.to = std::max(drawn.span.to, dates.back());
  }
  return drawn;
}

void note_undrawn(const DrawnSeries& drawn, const SeriesIds& candidates, Names& selection) {
  if (drawn.items.size() < candidates.size()) {
    selection.push_back(
        fmt::format("The page holds {} of the {} series. Choose others with --where.",
                    with_commas(std::ssize(drawn.items)), with_commas(std::ssize(candidates))));
  }
  if (drawn.conflicts > 0) {
    selection.push_back(
        fmt::format("The time series has conflicting values for {}, which the charts leave blank.",
                    count_of(drawn.conflicts, "unit")));
  }
}

}  // namespace

std::string series_json(PageSources& page) {
  const History& history = page.observations.history();
  const PerSeries<UnitIds> units_of = wanted_units_by_series(page);
  const auto has_units = [&](SeriesId series) { return !units_of[series].empty(); };
  const SeriesIds candidates = in_page_order(page, history.all_series().where(has_units));
  const PageVersions versions = page_versions(history);
  const DrawnSeries drawn = draw_series(page, candidates, units_of, versions.rank_of);

  page.on_page = PerSeries<int32_t>(history.series_count(), kNotOnPage);
  for (size_t i = 0; i < drawn.items.size(); ++i)
    page.on_page[candidates[i]] = static_cast<int32_t>(i);
  note_undrawn(drawn, candidates, page.selection);

  const bool is_versioned = page.hub.config.time_series().versioned();
  return json::object({{"strata", json::strings(page.observations.strata())},
                       {"versions", is_versioned ? json::array(versions.days) : "[]"},
                       {"seasons", seasons_json(page, drawn.span.from, drawn.span.to)},
                       {"items", json::array(drawn.items)}});
}

}  // namespace hubtarget

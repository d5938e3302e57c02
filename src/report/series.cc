// The series on the page, as changes between versions, and how they were revised.
#include "base/errors.h"
#include "history/queries.h"
#include "history/revisions.h"
#include "io/formats/json_text.h"
#include "report/report.h"

namespace hubtarget {
namespace {

constexpr size_t kSeriesBytes = 2'400'000;
constexpr size_t kMostSeries = 2000;
constexpr size_t kHeatMapRows = 60;
constexpr size_t kHeatMapDates = 110;
constexpr size_t kHeatMapTargets = 12;
constexpr size_t kLargest = 15;

/// A series is `[version, [date, value, ...], [withdrawn dates]]` for each version that changes it.
/// Versions go by their rank, and dates by their days since 1970.
std::string changes_json(const History& history, SeriesId series, const UnitIds& units,
                         const PerVersion<int32_t>& rank_of, int64_t& conflicts) {
  std::vector<std::optional<double>> known(units.size());
  Names steps;
  for (const VersionId version : history.versions_of(series)) {
    Names set;
    Names withdrawn;
    for (size_t i = 0; i < units.size(); ++i) {
      std::optional<double> value;
      if (history.holds(version, units[i])) {
        const bool conflict = history.has_conflict(version, units[i]);
        conflicts += conflict ? 1 : 0;
        value = conflict ? kNull : history.first_observation(version, units[i]);
      }
      if (classify(std::exchange(known[i], value), value) == Change::None) continue;
      const std::string day = std::to_string(history.date_of(units[i]));
      if (value) set.push_back(day + "," + json::number(significant(*value, 10)));
      else withdrawn.push_back(day);
    }
    if (!set.empty() || !withdrawn.empty())
      steps.push_back(json::array(
          {std::to_string(rank_of[version]), json::array(set), json::array(withdrawn)}));
  }
  return json::array(steps);
}

/// Targets take turns, so that a selection has some of each. Within one, the order is that of
/// tasks.json.
SeriesIds in_page_order(const PageSources& page, const SeriesIds& candidates) {
  const Tasks& tasks = page.hub.config.tasks();
  const Frame series = page.observations.keys_of(candidates);
  Frame keys(series.size());
  for (const std::string& column : page.observations.strata()) {
    keys.set(column, series[column].map(Type::Double, [&](const Value& value) {
      const int32_t listed = tasks.listed.at(column).find(value);
      return Value(series[column].type() == Type::Date ? -value.number()
                   : listed < 0                        ? INT32_MAX
                                                       : listed);
    }));
  }
  const Rows order = order_rows(keys);
  const Column targets = tasks.labels_of(series);
  Numbers taken(targets.levels().size(), 0);
  Numbers turn;
  for (const int32_t row : order) turn.push_back(taken[targets.codes()[row]]++);
  return gather(
      candidates,
      gather(order, order_rows(Frame(turn.size()).set("turn", Column(Type::Double, turn)))));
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

std::string heat_map_json(const PageSources& page, const Frame& revised) {
  const std::string& date_column = page.hub.config.time_series().date_column;
  const SeriesIds series = page.observations.history().find_series(revised);
  Values dates = revised[date_column].compact().levels();
  std::sort(dates.begin(), dates.end());
  const bool cut_dates = dates.size() > kHeatMapDates;
  if (cut_dates) dates.erase(dates.begin(), dates.end() - kHeatMapDates);
  std::map<int32_t, Names> cells;
  for (size_t row = 0; row < revised.size(); ++row) {
    const auto date = std::lower_bound(dates.begin(), dates.end(), revised[date_column].at(row));
    if (date == dates.end() || *date != revised[date_column].at(row)) continue;
    const double first = revised["first_value"].number(row);
    const double latest = revised["latest_value"].number(row);
    const double change =
        first == latest ? 0 : 100 * (latest - first) / std::max(std::abs(first), std::abs(latest));
    cells.try_emplace(page.on_page[series[row]], dates.size(), "null")
        .first->second[date - dates.begin()] = json::number(std::round(change * 10) / 10);
  }
  Names rows;
  Names values;
  for (const auto& [index, own] : cells) {
    if (rows.size() == kHeatMapRows) break;
    rows.push_back(std::to_string(index));
    values.push_back(json::array(own));
  }
  Names days;
  for (const Value& date : dates) days.push_back(json::date(date.day()));
  return json::object({{"series", json::array(rows)},
                       {"dates", json::array(days)},
                       {"values", json::array(values)},
                       {"partial", json::boolean(cut_dates || cells.size() > kHeatMapRows)}});
}

Frame largest_revisions(const PageSources& page, const Frame& revised) {
  const Column sizes = revised["spread"].map(
      Type::Double, [](const Value& spread) { return Value(-spread.number()); });
  Rows order = order_rows(Frame(sizes.size()).set("size", sizes));
  order.resize(std::min(order.size(), kLargest));
  std::erase_if(order, [&](int32_t row) { return sizes.number(row) == 0; });
  const Frame top = revised.take(order);
  Names labels;
  for (const Names& strata : page.names.labels(top, page.observations.strata()))
    labels.push_back(join(strata));
  return Frame(top.size())
      .set("series", Column::of_text(labels))
      .set("date", top[page.hub.config.time_series().date_column])
      .set_all(top.select({"first_value", "latest_value", "spread", "n_revisions"}));
}

}  // namespace

std::string series_json(PageSources& page) {
  const History& history = page.observations.history();
  const Schema& schema = page.hub.config.time_series();
  const UnitIds all_units =
      select_units(history, schema,
                   Filter(Filter::part_on(page.options.where, schema.fields()), schema.fields()),
                   /*dated_only=*/true);
  PerSeries<UnitIds> by_series(history.series_count());
  for (const UnitId unit : all_units) by_series[history.series_of(unit)].push_back(unit);
  const SeriesIds candidates = in_page_order(page, history.all_series().where([&](SeriesId series) {
    return !by_series[series].empty();
  }));
  PerVersion<int32_t> rank_of(history.versions().size());
  Names versions;
  for (const VersionId version : history.versions()) {
    rank_of[version] = static_cast<int32_t>(versions.size());
    versions.push_back(json::date(history.day_of(version)));
  }

  const Frame keys = page.observations.keys_of(
      gather(candidates, row_range(0, std::min(candidates.size(), kMostSeries))));
  const Column targets = page.hub.config.tasks().labels_of(keys);
  const std::vector<Names> labels = page.names.labels(keys, page.observations.strata());
  page.on_page = PerSeries<int32_t>(history.series_count(), -1);
  Names items;
  size_t bytes = 0;
  int64_t conflicts = 0;
  DateRange span{kLatest, kNoDay};
  for (size_t i = 0; i < keys.size(); ++i) {
    UnitIds units = by_series[candidates[i]];
    std::ranges::sort(units, {}, [&](UnitId unit) { return history.date_of(unit); });
    const Frame rows = keys.take(Rows(units.size(), static_cast<int32_t>(i)));
    std::vector<Day> dates;
    for (const UnitId unit : units) dates.push_back(history.date_of(unit));
    const std::vector<bool> listed = page.outliers.lists(rows, dates);
    Names outliers;
    for (const int32_t row : rows_if(dates.size(), [&](size_t j) { return listed[j]; }))
      outliers.push_back(std::to_string(dates[row]));
    std::string item = json::object(
        {{"target", json_string(targets.format(i))},
         {"strata", json::strings(labels[i])},
         {"outliers", json::array(outliers)},
         {"changes", changes_json(history, candidates[i], units, rank_of, conflicts)}});
    bytes += item.size();
    if (bytes > kSeriesBytes) break;
    page.on_page[candidates[i]] = static_cast<int32_t>(items.size());
    items.push_back(std::move(item));
    span = {std::min(span.from, dates.front()), std::max(span.to, dates.back())};
  }
  if (items.size() < candidates.size()) {
    page.selection.push_back(
        fmt::format("The page holds {} of the {} series. Choose others with --where.",
                    with_commas(std::ssize(items)), with_commas(std::ssize(candidates))));
  }
  if (conflicts > 0)
    page.selection.push_back(
        fmt::format("The time series has conflicting values for {}, which the charts leave blank.",
                    count_of(conflicts, "unit")));
  return json::object({{"strata", json::strings(page.observations.strata())},
                       {"versions", schema.versioned() ? json::array(versions) : "[]"},
                       {"seasons", seasons_json(page, span.from, span.to)},
                       {"items", json::array(items)}});
}

std::string revisions_json(const PageSources& page) {
  const History& history = page.observations.history();
  if (history.versions().size() <= 1) return json::array({});
  const PerUnit<bool> conflicting = history.conflicting_units();
  const Column targets = page.hub.config.tasks().labels_of(page.observations.series());
  std::vector<UnitIds> by_target(targets.levels().size());
  for (const UnitId unit : history.all_units()) {
    if (page.on_page[history.series_of(unit)] >= 0 && history.date_of(unit) != kNoDay &&
        !conflicting[unit])
      by_target[targets.codes()[history.series_of(unit).row()]].push_back(unit);
  }
  const RevisionsOptions defaults;
  Names items;
  for (size_t target = 0; target < by_target.size() && items.size() < kHeatMapTargets; ++target) {
    if (by_target[target].empty()) continue;
    // A young hub has no date that has settled for long, so it makes do with less.
    int settle_days = defaults.settle_days;
    UnitIds settled;
    while (
        (settled = settled_units(history, page.hub.config.tasks(), by_target[target], settle_days))
            .empty() &&
        settle_days > 7)
      settle_days /= 2;
    const Frame revised =
        unit_revisions(history, by_target[target], defaults.within, page.hub.context);
    items.push_back(
        json::object({{"target", json_string(targets.levels()[target].text())},
                      {"settle_days", std::to_string(settle_days)},
                      {"curve", json::table(completeness_curve(history, page.hub.config.tasks(),
                                                               settled, {}, defaults.settle_days))},
                      {"heat", heat_map_json(page, revised)},
                      {"largest", json::table(largest_revisions(page, revised))}}));
  }
  return json::array(items);
}

}  // namespace hubtarget

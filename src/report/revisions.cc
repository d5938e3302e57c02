// How the series on the page were revised, for each target: how soon values are complete, a heat
// map of the changes, and the largest of them.
#include "history/revisions.h"

#include "base/errors.h"
#include "io/formats/json_text.h"
#include "report/report.h"

namespace hubtarget {
namespace {

constexpr size_t kHeatMapRows = 60;
constexpr size_t kHeatMapDates = 110;
constexpr size_t kHeatMapTargets = 12;
constexpr size_t kLargestRevisions = 15;
constexpr int kShortSettleDays = 7;

/// In percent of the larger of the two in size, to one decimal.
double percent_revised(double first, double latest) {
  if (first == latest) return 0;
  const double percent = 100 * (latest - first) / std::max(std::abs(first), std::abs(latest));
  return std::round(percent * 10) / 10;
}

/// The last dates of the first series on the page. `revised` is from `unit_revisions`.
std::string heat_map_json(const PageSources& page, const Frame& revised) {
  const Column& date_of_row = revised[page.hub.config.time_series().date_column];
  const SeriesIds series = page.observations.history().find_series(revised);
  Values dates = date_of_row.compact().levels();
  std::sort(dates.begin(), dates.end());
  const bool cut_dates = dates.size() > kHeatMapDates;
  if (cut_dates) dates.erase(dates.begin(), dates.end() - kHeatMapDates);

  // By each series' index on the page, a cell for each of `dates`.
  std::map<int32_t, Names> cells;
  for (size_t row = 0; row < revised.size(); ++row) {
    const auto date = std::lower_bound(dates.begin(), dates.end(), date_of_row.at(row));
    if (date == dates.end() || *date != date_of_row.at(row)) continue;
    Names& own = cells[page.on_page[series[row]]];
    if (own.empty()) own.assign(dates.size(), "null");
    own[date - dates.begin()] = json::number(
        percent_revised(revised["first_value"].number(row), revised["latest_value"].number(row)));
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
  // Negated, so that the largest sort first.
  const Column sizes = revised["spread"].map(
      Type::Double, [](const Value& spread) { return Value(-spread.number()); });
  Rows order = order_rows(Frame(sizes.size()).set("size", sizes));
  order.resize(std::min(order.size(), kLargestRevisions));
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

/// For each level of `targets`, the dated units on the page that never have two values.
std::vector<UnitIds> drawn_units_by_target(const PageSources& page, const Column& targets) {
  const History& history = page.observations.history();
  const PerUnit<bool> conflicting = history.conflicting_units();
  std::vector<UnitIds> by_target(targets.levels().size());
  for (const UnitId unit : history.all_units()) {
    const SeriesId series = history.series_of(unit);
    if (page.on_page[series] == kNotOnPage) continue;
    if (history.date_of(unit) == kNoDay || conflicting[unit]) continue;
    by_target[targets.codes()[series.row()]].push_back(unit);
  }
  return by_target;
}

std::string target_revisions_json(const PageSources& page, const std::string& target,
                                  const UnitIds& units) {
  const History& history = page.observations.history();
  const Tasks& tasks = page.hub.config.tasks();
  const RevisionsOptions defaults;
  // A young hub has no date that has settled for long, so it makes do with less.
  int settle_days = defaults.settle_days;
  UnitIds settled = settled_units(history, tasks, units, settle_days);
  while (settled.empty() && settle_days > kShortSettleDays) {
    settle_days /= 2;
    settled = settled_units(history, tasks, units, settle_days);
  }
  const Frame revised = unit_revisions(history, units, defaults.within, page.hub.context);
  const Frame curve =
      completeness_curve(history, tasks, settled, /*by=*/{}, /*max_lag=*/defaults.settle_days);
  return json::object({{"target", json_string(target)},
                       {"settle_days", std::to_string(settle_days)},
                       {"curve", json::table(curve)},
                       {"heat", heat_map_json(page, revised)},
                       {"largest", json::table(largest_revisions(page, revised))}});
}

}  // namespace

std::string revisions_json(const PageSources& page) {
  const History& history = page.observations.history();
  HUBTARGET_ASSERT(std::cmp_equal(page.on_page.size(), history.series_count()));
  if (history.versions().size() <= 1) return json::array({});
  const Column targets = page.hub.config.tasks().labels_of(page.observations.series());
  const std::vector<UnitIds> by_target = drawn_units_by_target(page, targets);
  Names items;
  for (size_t target = 0; target < by_target.size() && items.size() < kHeatMapTargets; ++target) {
    if (by_target[target].empty()) continue;
    items.push_back(
        target_revisions_json(page, targets.levels()[target].text(), by_target[target]));
  }
  return json::array(items);
}

}  // namespace hubtarget

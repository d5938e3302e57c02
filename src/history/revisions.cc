#include "history/revisions.h"

#include <numeric>

#include "base/errors.h"
#include "history/queries.h"

namespace hubtarget {
namespace {

const Fields& revision_fields() {
  static const Fields fields{{"n_revisions", Type::Integer}, {"min_lag", Type::Integer},
                             {"max_lag", Type::Integer},     {"lag_near_latest", Type::Integer},
                             {"spread", Type::Double},       {"rel_spread", Type::Double},
                             {"min_value", Type::Double},    {"median_value", Type::Double},
                             {"max_value", Type::Double},    {"first_value", Type::Double},
                             {"latest_value", Type::Double}};
  return fields;
}

/// The cells for `revision_fields`.
std::array<double, 11> describe_course(const std::vector<Report>& reports, Day date, double within,
                                       Numbers& sorted) {
  const double latest = reports.back().value;
  size_t near = reports.size() - 1;
  while (near > 0 && std::abs(reports[near - 1].value - latest) < within * std::abs(latest)) --near;
  sorted.clear();
  for (const Report& report : reports) sorted.push_back(report.value);
  std::ranges::sort(sorted);
  const double spread = sorted.back() - sorted.front();
  const auto lag = [&](const Report& report) { return static_cast<double>(report.day - date); };
  return {static_cast<double>(reports.size() - 1),
          lag(reports.front()),
          lag(reports.back()),
          lag(reports[near]),
          spread,
          spread == 0 ? 0 : spread / std::max(std::abs(sorted.front()), std::abs(sorted.back())),
          sorted.front(),
          quantile_of(sorted, 0.5),
          sorted.back(),
          reports.front().value,
          latest};
}

/// A row for each of `units` that ever had a value.
Frame describe_units(const History& history, std::span<const UnitId> units, double within) {
  std::vector<Numbers> columns(revision_fields().size());
  for (Numbers& column : columns) column.reserve(units.size());
  UnitIds valued;
  Reports reports(history);
  Numbers scratch;
  for (const UnitId unit : units) {
    const std::vector<Report>& course = reports.of(unit);
    if (course.empty()) continue;
    valued.push_back(unit);
    const auto cells = describe_course(course, history.date_of(unit), within, scratch);
    for (size_t i = 0; i < cells.size(); ++i) columns[i].push_back(cells[i]);
  }
  Frame frame = history.units(valued);
  for (size_t i = 0; i < columns.size(); ++i)
    frame.set(revision_fields()[i].name, Column(revision_fields()[i].type, std::move(columns[i])));
  return frame;
}

/// `describe_units` in parts, since the table is larger than the history.
void describe_in_parts(const History& history, std::span<const UnitId> units, double within,
                       const Context& context, const FrameSink& sink) {
  constexpr size_t kPart = 1U << 16U;
  sink(describe_units(history, {}, within));
  run_in_order(context, (units.size() + kPart - 1) / kPart, [&](size_t i) -> Finish {
    const auto own = units.subspan(i * kPart, std::min(kPart, units.size() - i * kPart));
    return [&sink, part = describe_units(history, own, within)] { sink(part); };
  });
}

Frame outliers_among(const Frame& per_unit, const Schema& schema, double least) {
  const Rows large = per_unit["rel_spread"].rows_where(
      [&](const Value& spread) { return spread.number() > 0 && spread.number() >= least; });
  return per_unit.select(schema.unit + Names{"first_value", "latest_value", "spread", "rel_spread"})
      .take(large);
}

Numbers sorted_numbers(const Column& column, std::span<const int32_t> rows) {
  Numbers numbers = column.take(rows).plain().numbers();
  std::ranges::sort(numbers);
  return numbers;
}

Frame summarise(const Frame& units, const Names& by) {
  const Groups groups = group_rows(units.select(by));
  const GroupedRows members(groups);
  std::vector<Values> rows;
  for (size_t group = 0; group < groups.size(); ++group) {
    const Numbers counts = sorted_numbers(units["n_revisions"], members[group]);
    const auto size = static_cast<double>(counts.size());
    const auto revised = static_cast<double>(counts.end() - std::ranges::upper_bound(counts, 0.0));
    Values row{Value(size), Value(revised / size),
               Value(std::accumulate(counts.begin(), counts.end(), 0.0) / size)};
    for (const char* column : {"min_lag", "lag_near_latest", "rel_spread"}) {
      const Numbers sorted = sorted_numbers(units[column], members[group]);
      row = row + Values{Value(quantile_of(sorted, 0.5)), Value(quantile_of(sorted, 0.9))};
    }
    rows.push_back(row);
  }
  Fields fields{
      {"units", Type::Integer}, {"share_revised", Type::Double}, {"mean_revisions", Type::Double}};
  for (const std::string column : {"min_lag", "lag_near_latest", "rel_spread"})
    fields = fields + Fields{{column + "_q50", Type::Double}, {column + "_q90", Type::Double}};
  return sort_by(units.select(by).take(groups.first_row).set_all(Frame::of(fields, rows)), by);
}

}  // namespace

const std::vector<Report>& Reports::of(UnitId unit) {
  reports_.clear();
  history_.observations().changes(unit, changes_);
  const VersionIds& versions = history_.versions_of(history_.series_of(unit));
  auto version = versions.begin();
  for (size_t i = 0; i < changes_.size(); ++i) {
    // A change is reported by the first version since then that holds the unit.
    while (version != versions.end() &&
           (history_.day_of(*version) < changes_[i].since || !history_.holds(*version, unit)))
      ++version;
    if (version == versions.end()) break;
    const Day day = history_.day_of(*version);
    const double value = changes_[i].value;
    const bool was_replaced_first = i + 1 < changes_.size() && day >= changes_[i + 1].since;
    if (was_replaced_first || std::isnan(value)) continue;
    const bool is_repeat = !reports_.empty() && agree(reports_.back().value, value);
    if (!is_repeat) reports_.push_back({day, value});
  }
  return reports_;
}

UnitIds settled_units(const History& history, const Tasks& tasks, const UnitIds& units,
                      int settle_days) {
  const Column targets = tasks.labels_of(history.series());
  const std::vector<VersionIds> by_target = history.versions_by(targets);
  UnitIds settled = units;
  std::erase_if(settled, [&](UnitId unit) {
    const VersionIds& versions = by_target[targets.codes()[history.series_of(unit).row()]];
    const int64_t date = history.date_of(unit);
    return versions.empty() || date < history.day_of(versions.front()) ||
           date + settle_days > history.day_of(versions.back());
  });
  return settled;
}

Frame unit_revisions(const History& history, const UnitIds& units, double within,
                     const Context& context) {
  FrameBuilder all(describe_units(history, {}, within).fields(), units.size());
  describe_in_parts(history, units, within, context, [&](const Frame& part) { all.add(part); });
  return all.finish();
}

void revisions(const OpenHub& hub, const RevisionsOptions& options, HistoryCache* cache,
               const FrameSink& sink) {
  if (!(options.within > 0) || options.settle_days < 0)
    fail_usage("--within must be above 0, and --settle-days 0 or more.");
  if (options.outliers && (options.completeness || !options.by.empty()))
    fail_usage("--outliers lists units. Leave --by and --completeness out.");
  require_versioned(hub);
  const Schema& schema = hub.config.time_series();
  if (const Names unknown = without(options.by, schema.unit); !unknown.empty())
    fail_usage("--by: the unit has no column {}.{}", quote(unknown[0]),
               suggest(unknown[0], schema.unit));
  const Filter filter = dataset_filter(hub, DatasetKind::TimeSeries, options.where);
  const bool is_summary = options.completeness || !options.by.empty();
  // What has settled depends on the versions of a whole target, whichever series are selected.
  const auto history = load_history(
      hub, {.filter = is_summary ? filter.on(hub.config.tasks().target_columns) : filter}, cache);
  UnitIds units = select_units(*history, schema, filter, /*dated_only=*/true);
  units = gather(units, order_rows(history->units(units).select(unit_order(hub.config))));
  if (is_summary) {
    const size_t all = units.size();
    units = settled_units(*history, hub.config.tasks(), units, options.settle_days);
    hub.context.note(
        format_message("Summarising {}. Left out {} dated before their target's first version, or "
                       "within {} days of its last (--settle-days).",
                       count_of(std::ssize(units), "unit"),
                       with_commas(static_cast<int64_t>(all - units.size())), options.settle_days));
  }
  for (const UnitId unit : units) history->require_no_conflict(unit);
  if (options.completeness) {
    const Names by = options.by.empty()
                         ? among(hub.config.tasks().target_columns, names_of(schema.fields()))
                         : options.by;
    const int max_lag = std::max(options.settle_days, RevisionsOptions().settle_days);
    sink(completeness_curve(*history, hub.config.tasks(), units, by, max_lag));
  } else if (is_summary) {
    sink(summarise(unit_revisions(*history, units, options.within, hub.context), options.by));
  } else {
    describe_in_parts(*history, units, options.within, hub.context, [&](const Frame& part) {
      sink(options.outliers ? outliers_among(part, schema, *options.outliers) : part);
    });
  }
}

}  // namespace hubtarget

// The `get` command.
#include "base/errors.h"
#include "history/at_lag.h"
#include "history/queries.h"
#include "history/round_deadline.h"

namespace hubtarget {
namespace {

/// A column for each target. `as_of` is the newest version in the row.
Frame widen(const Frame& rows, const Schema& schema, const Tasks& tasks) {
  const Names keys = without(schema.unit, tasks.target_columns);
  const Groups groups = group_rows(rows.select(keys));
  Frame wide = rows.select(keys).take(groups.first_row);
  const Column targets = tasks.labels_of(rows).compact();
  std::vector<Rows> row_of(targets.levels().size(), Rows(groups.size(), kNoRow));
  std::vector<Day> newest(groups.size(), kNoDay);
  const std::vector<Day> versions =
      schema.versioned() ? rows["as_of"].days() : std::vector<Day>(rows.size(), kNoDay);
  for (size_t row = 0; row < rows.size(); ++row) {
    row_of[targets.codes()[row]][groups.of_row[row]] = static_cast<int32_t>(row);
    newest[groups.of_row[row]] = std::max(newest[groups.of_row[row]], versions[row]);
  }
  for (size_t target = 0; target < row_of.size(); ++target) {
    const std::string& name = targets.levels()[target].text();
    if (wide.has(name) || name == "as_of")
      fail_usage("--wide: the target {} has the name of a column. Leave --wide out.", quote(name));
    wide.set(name, rows["observation"].take(row_of[target]));
  }
  if (schema.versioned()) wide.set("as_of", Column::of_days(newest));
  return sort_by(wide, without(schema.sort_columns(tasks), Names{"as_of"} + tasks.target_columns));
}

std::string describe_versions(const Names& days) {
  constexpr size_t kMostListed = 6;
  if (days.size() > kMostListed)
    return fmt::format("{} versions, from {} to {}", days.size(), days.front(), days.back());
  return (days.size() > 1 ? "versions of " : "version of ") + join(days);
}

class Getter {
 public:
  Getter(const OpenHub& hub, const GetOptions& options)
      : hub_(hub),
        options_(options),
        kind_(options.dataset.empty() ? DatasetKind::TimeSeries
                                      : datasets_named(options.dataset)[0]),
        resolve_(resolve_named(options.resolve)),
        first_(options.start.empty() ? kNoDay : date_option("--start", options.start)),
        last_(options.end.empty() ? kLatest : date_option("--end", options.end)) {
    require_consistent_options();
    // A fault in the config is reported before one in the dataset.
    hub.config.tasks();
    hub.store.dataset(kind_).require_readable();
    filter_ = dataset_filter(hub, kind_, options.where);
  }

  void run(HistoryCache* cache, const FrameSink& sink) const {
    if (kind_ == DatasetKind::Oracle || options_.all_versions) stream_stored_rows(sink);
    else sink(known_rows(cache));
  }

 private:
  void require_consistent_options() const {
    const std::array moments{!options_.as_of.empty(), !options_.round.empty(),
                             options_.lag.has_value(), options_.all_versions};
    const auto moments_given = std::ranges::count(moments, true);
    if (moments_given > 1)
      fail_usage("Give only one of --as-of, --round, --lag and --all-versions.");
    if (kind_ == DatasetKind::Oracle && (moments_given > 0 || options_.wide)) {
      fail_usage(
          "The stored oracle has one version and one shape. For an earlier one, run `hubtarget "
          "oracle --as-of DATE -o FILE`.");
    }
    if (options_.wide && options_.all_versions)
      fail_usage("--wide shows one version. Leave --all-versions out.");
    if (first_ > last_) fail_usage("--start is after --end.");
    if (options_.lag && std::abs(int64_t{*options_.lag}) > kLastDay)
      fail_usage("--lag is {} days, which is outside the calendar.", *options_.lag);
  }

  /// kLatest if the options name none.
  Day day_asked_for() const {
    if (options_.lag || !options_.round.empty()) require_versioned(hub_);
    if (options_.round.empty()) return as_of_option(hub_, "--as-of", options_.as_of);
    const Day deadline = round_deadline(hub_.config.tasks(), options_.round);
    hub_.context.note(fmt::format("Submissions for round {} were due on {}.",
                                  printable(options_.round), format_date(deadline)));
    return deadline;
  }

  /// Those that are shown, and those that the filter tests.
  Names extras_needed(const Schema& schema) const {
    Names extras = options_.wide ? Names() : schema.extra_columns();
    if (!options_.columns.empty()) extras = among(extras, options_.columns);
    for (const std::string& column : filter_.on(schema.extra_columns()).columns())
      add_once(extras, column);
    return extras;
  }

  Frame known_rows(HistoryCache* cache) const {
    const Schema& schema = hub_.config.time_series();
    const Day day = day_asked_for();
    const HistoryNeeds needs{
        .until = day,
        // At a lag, each date is asked about on a day of its own.
        .since = options_.lag ? nullptr : from_day_on(day),
        .resolve = resolve_,
        .filter = options_.lag ? filter_.on(hub_.config.tasks().target_columns) : filter_,
        .extras = extras_needed(schema)};
    const auto history = load_history(hub_, needs, cache);
    require_known_on(hub_, *history, day);

    const PointInTime rule(*history, resolve_, hub_.config.tasks());
    UnitIds units = select_units(*history, schema, filter_.on(schema.unit),
                                 /*dated_only=*/options_.lag.has_value());
    std::erase_if(units, [&](UnitId unit) { return !in_range(history->date_of(unit)); });
    const Cells cells = options_.lag ? at_lag(hub_, *history, rule, units, *options_.lag)
                                     : rule.cells_on(units, day);
    const Rows order = order_rows(history->units(cells.units).select(unit_order(hub_.config)));
    const Frame rows = filter_.apply(history->rows(cells.take(order)));
    report_versions(rows);
    if (options_.wide) return choose_columns(widen(rows, schema, hub_.config.tasks()));
    return choose_columns(rows.select(among(names_of(schema.fields()), rows.names())));
  }

  bool has_range() const { return first_ != kNoDay || last_ != kLatest; }
  /// An attribute has no date, so any range leaves it out.
  bool in_range(Day date) const {
    if (date == kNoDay) return !has_range();
    return date >= first_ && date <= last_;
  }

  Frame choose_columns(const Frame& rows) const {
    if (options_.columns.empty()) return rows;
    if (const Names unknown = without(options_.columns, rows.names()); !unknown.empty()) {
      const Names choices =
          options_.wide ? rows.names() : names_of(hub_.config.schema(kind_).fields());
      fail_usage("--columns: there is no column {}.{}", quote(unknown[0]),
                 suggest(unknown[0], choices));
    }
    return rows.select(options_.columns);
  }

  void report_versions(const Frame& rows) const {
    if (rows.size() == 0) {
      hub_.context.warn("No row matches.");
      return;
    }
    if (!rows.has("as_of")) {
      hub_.context.note("The time series is unversioned, so these are its only values.");
      return;
    }
    const Frame used = sort_by(distinct_rows(Frame(rows.size())
                                                 .set("target", hub_.config.tasks().labels_of(rows))
                                                 .set("as_of", rows["as_of"])),
                               {"target", "as_of"});
    const GroupedRows by_target(group_rows(used.select({"target"})));
    for (size_t target = 0; target < by_target.size(); ++target) {
      Names days;
      for (const int32_t row : by_target[target]) days.push_back(used["as_of"].format(row));
      hub_.context.note(fmt::format("{}: {}.",
                                    printable(used["target"].format(by_target[target][0])),
                                    describe_versions(days)));
    }
  }

  void stream_stored_rows(const FrameSink& sink) const {
    const Schema& schema = hub_.config.schema(kind_);

    if (has_range() && schema.date_column.empty())
      fail_usage("--start and --end need a date column, and this dataset has none.");
    sink(choose_columns(Frame::empty(schema.fields())));
    scan(hub_, kind_,
         {.skip =
              [&](const PossibleValues& possible) { return excludes(filter_, schema, possible); }},
         [&](const Batch& batch) -> Finish {
           Frame rows = filter_.apply(batch.rows);
           if (has_range())
             rows = rows.take(rows[schema.date_column].rows_where(
                 [&](const Value& date) { return in_range(date.day()); }));
           return [&sink, part = choose_columns(rows)] { sink(part); };
         });
  }

  const OpenHub& hub_;
  const GetOptions& options_;
  DatasetKind kind_;
  Resolve resolve_;
  Day first_;
  Day last_;
  Filter filter_;
};

}  // namespace

void get(const OpenHub& hub, const GetOptions& options, HistoryCache* cache,
         const FrameSink& sink) {
  Getter(hub, options).run(cache, sink);
}

}  // namespace hubtarget

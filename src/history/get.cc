#include "base/errors.h"
#include "history/queries.h"

namespace hubtarget {
namespace {

/// The last day on which forecasts for a round could be submitted.
Day round_deadline(const Tasks& tasks, const std::string& id) {
  Names known;
  for (const ModelTask& task : tasks.model_tasks) {
    const Round& round = tasks.rounds[task.round];
    Names ids{round.id};
    if (!round.variable.empty()) {
      ids.clear();
      for (const Value& value : task.values.at(round.variable).values())
        ids.push_back(format_value(value, tasks.spec(round.variable).type));
    }
    for (const std::string& one : ids) add_once(known, one);
    if (!contains(ids, id)) continue;
    if (!round.due)
      fail_at({kTasksPath}, "round {} has no submissions_due. Add it, or use --as-of.", quote(id));
    if (round.due_relative_to.empty()) return round.deadline(kNoDay);
    std::optional<Day> base =
        round.due_relative_to == round.variable ? parse_iso_date(id) : std::nullopt;
    const auto other = task.values.find(round.due_relative_to);
    if (!base && other != task.values.end() && other->second.size() == 1 &&
        tasks.type_of(other->first) == Type::Date)
      base = other->second.values()[0].day();
    if (!base || *base == kNoDay)
      fail_at({kTasksPath},
              "the deadline of round {} is relative to {}, which is not one date. Use --as-of.",
              quote(id), quote(round.due_relative_to));
    return round.deadline(*base);
  }
  fail_usage("--round: there is no round {}.{}", quote(id), suggest(id, known));
}

/// A column for each target. `as_of` is the newest version in the row.
Frame widen(const Frame& rows, const Schema& schema, const Tasks& tasks) {
  const Names keys = without(schema.unit, tasks.target_columns);
  const Groups groups = group_rows(rows.select(keys));
  Frame wide = rows.select(keys).take(groups.first_row);
  const Column targets = tasks.labels_of(rows).compact();
  std::vector<Rows> row_of(targets.levels().size(), Rows(groups.size(), -1));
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
    const int moments = (options.as_of.empty() ? 0 : 1) + (options.round.empty() ? 0 : 1) +
                        (options.lag ? 1 : 0) + (options.all_versions ? 1 : 0);
    if (moments > 1) fail_usage("Give only one of --as-of, --round, --lag and --all-versions.");
    if (kind_ == DatasetKind::Oracle && (moments > 0 || options.wide)) {
      fail_usage(
          "The stored oracle has one version and one shape. For an earlier one, run `hubtarget "
          "oracle --as-of DATE -o FILE`.");
    }
    if (options.wide && options.all_versions)
      fail_usage("--wide shows one version. Leave --all-versions out.");
    if (first_ > last_) fail_usage("--start is after --end.");
    if (options.lag && std::abs(int64_t{*options.lag}) > kLastDay)
      fail_usage("--lag is {} days, which is outside the calendar.", *options.lag);
    hub.config.tasks();
    hub.store.dataset(kind_).require_readable();
    filter_ = dataset_filter(hub, kind_, options.where);
  }

  void run(HistoryCache* cache, const FrameSink& sink) const {
    if (kind_ == DatasetKind::Oracle || options_.all_versions) return stream(sink);
    const Schema& schema = hub_.config.time_series();
    Day day = as_of_option(hub_, "--as-of", options_.as_of);
    if (options_.lag || !options_.round.empty()) require_versioned(hub_);
    if (!options_.round.empty()) {
      day = round_deadline(hub_.config.tasks(), options_.round);
      hub_.context.note(fmt::format("Submissions for round {} were due on {}.",
                                    printable(options_.round), format_date(day)));
    }
    Names extras = options_.wide ? Names() : schema.extra_columns();
    if (!options_.columns.empty())
      std::erase_if(extras,
                    [&](const std::string& column) { return !contains(options_.columns, column); });
    for (const std::string& column : filter_.on(schema.extra_columns()).columns())
      add_once(extras, column);
    const auto history = load_history(
        hub_, {day, options_.lag ? nullptr : from_day_on(day), resolve_, filter_, extras}, cache);
    require_known_on(hub_, *history, day);

    const PointInTime rule(*history, resolve_, hub_.config.tasks());
    UnitIds units =
        select_units(*history, schema, filter_.on(schema.unit), options_.lag.has_value());
    std::erase_if(units, [&](UnitId unit) { return !in_range(history->date_of(unit)); });
    const Cells cells =
        options_.lag ? at_lag(*history, rule, units, *options_.lag) : rule.cells_on(units, day);
    const Rows order =
        order_rows(history->units(cells.units)
                       .select(without(schema.sort_columns(hub_.config.tasks()), {"as_of"})));
    Frame rows = filter_.apply(history->rows(cells.take(order)));
    Names columns = names_of(schema.fields());
    std::erase_if(columns, [&](const std::string& column) { return !rows.has(column); });
    report_versions(rows);
    sink(choose_columns(options_.wide ? widen(rows, schema, hub_.config.tasks())
                                      : rows.select(columns)));
  }

 private:
  bool in_range(Day date) const {
    return date == kNoDay ? first_ == kNoDay && last_ == kLatest : date >= first_ && date <= last_;
  }

  Frame choose_columns(const Frame& rows) const {
    for (const std::string& column : options_.columns) {
      if (!rows.has(column))
        fail_usage("--columns: there is no column {}.{}", quote(column),
                   suggest(column, options_.wide ? rows.names()
                                                 : names_of(hub_.config.schema(kind_).fields())));
    }
    return options_.columns.empty() ? rows : rows.select(options_.columns);
  }

  Cells at_lag(const History& history, const PointInTime& rule, const UnitIds& units,
               int lag) const {
    Cells cells;
    int64_t to_come = 0;
    int64_t past_last_version = 0;
    const Day now = hub_.config.time_zone().today();
    // Of the selected series only, since the history may or may not hold others.
    Day last_version = kNoDay;
    for (const SeriesId series : series_at(filter_.matching(history.series())))
      last_version = std::max(last_version, history.day_of(history.versions_of(series).back()));
    for (const UnitId unit : units) {
      const Day day = history.date_of(unit) + lag;
      const VersionId version = rule.version_of(unit, day);
      if (!version) continue;
      const bool after_last = day > last_version;
      if (after_last && day > now) {
        ++to_come;
        continue;
      }
      past_last_version += after_last ? 1 : 0;
      cells.add(version, unit);
    }
    if (to_come > 0)
      hub_.context.note(
          fmt::format("Left out {} whose lag has not passed yet.", count_of(to_come, "row")));
    if (past_last_version > 0) {
      hub_.context.warn(format_message(
          "The lag of {} ends after the last version, so they hold the latest value. "
          "Limit the dates with --end.",
          count_of(past_last_version, "row")));
    }
    return cells;
  }

  void report_versions(const Frame& rows) const {
    if (rows.size() == 0) return hub_.context.warn("No row matches.");
    if (!rows.has("as_of"))
      return hub_.context.note("The time series is unversioned, so these are its only values.");
    const Frame used = sort_by(distinct_rows(Frame(rows.size())
                                                 .set("target", hub_.config.tasks().labels_of(rows))
                                                 .set("as_of", rows["as_of"])),
                               {"target", "as_of"});
    const GroupedRows by_target(group_rows(used.select({"target"})));
    for (size_t target = 0; target < by_target.size(); ++target) {
      Names days;
      for (const int32_t row : by_target[target]) days.push_back(used["as_of"].format(row));
      hub_.context.note(fmt::format(
          "{}: {}.", printable(used["target"].format(by_target[target][0])),
          days.size() > 6
              ? fmt::format("{} versions, from {} to {}", days.size(), days.front(), days.back())
              : (days.size() > 1 ? "versions of " : "version of ") + join(days)));
    }
  }

  /// The stored rows as they are.
  void stream(const FrameSink& sink) const {
    const Schema& schema = hub_.config.schema(kind_);
    const bool ranged = first_ != kNoDay || last_ != kLatest;
    if (ranged && schema.date_column.empty())
      fail_usage("--start and --end need a date column, and this dataset has none.");
    sink(choose_columns(Frame::empty(schema.fields())));
    scan(hub_, kind_,
         {.skip =
              [&](const PossibleValues& possible) { return excludes(filter_, schema, possible); }},
         [&](const Batch& batch) -> Finish {
           Frame rows = filter_.apply(batch.rows);
           if (ranged)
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

UnitIds select_units(const History& history, const Schema& schema, const Filter& filter,
                     bool dated_only) {
  for (const std::string& column : without(filter.columns(), schema.unit)) {
    fail_usage("--where: this command selects units, and {} is not part of one. Choose from: {}.",
               quote(column), list_of(schema.unit));
  }
  const PerSeries<bool> wanted = history.mask_of(series_at(filter.matching(history.series())));
  const Filter dates = filter.on({schema.date_column});
  return history.all_units().where([&](UnitId unit) {
    const Day date = history.date_of(unit);
    return wanted[history.series_of(unit)] && (!dated_only || date != kNoDay) &&
           (dates.empty() || dates.allows(schema.date_column, Value(from_day(date))));
  });
}

}  // namespace hubtarget

#include "ingest/releases.h"

#include "base/errors.h"
#include "ingest/mapping.h"
#include "ingest/shaping.h"
#include "ingest/source_scope.h"
#include "ingest/target_history.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

/// One table in the hub's columns, or its rows of one day and target. `release` has no rows yet.
struct Unshaped {
  Release release;
  SourceRows rows;
  /// For a table: the days that it may have rows of, if they are known.
  std::optional<std::vector<Day>> days;

  bool may_have_rows_of(Day day) const { return !days || contains(*days, day); }
  bool has_error() const {
    return std::ranges::find(release.findings, Severity::Error, &UpdateFinding::severity) !=
           release.findings.end();
  }
};

RawTable read_table(const HubConfig& config, const Fetched& fetched) {
  return fetched.delivery.read(wanted_columns(config, *fetched.choice.source),
                               fetched.choice.source->format);
}

HubConfig with_strata_of(const HubConfig& config, const SourceDefinition& source,
                         const RawTable& table) {
  const Tasks& tasks = config.tasks();
  Names strata = likely_strata(tasks);
  // A task ID that the table lacks does not bear on the observation, but locations always do.
  std::erase_if(strata, [&](const std::string& column) {
    return !table.has(column) && (column != "location" || tasks.listed.at(column).size() == 1);
  });
  for (const auto& entry : source.columns) {
    if (tasks.type_of(entry.first) && entry.first != config.time_series().date_column)
      add_once(strata, entry.first);
  }
  return config.with_time_series(new_time_series_schema(tasks, strata, /*versioned=*/true));
}

HubConfig config_for(const OpenHub& hub, const std::vector<Fetched>& fetched) {
  if (hub.config.target_data() || hub.store.dataset(DatasetKind::TimeSeries).exists())
    return hub.config;
  for (const Fetched& one : fetched) {
    try {
      const RawTable table = read_table(hub.config, one);
      if (table.size() == 0) continue;
      return with_strata_of(hub.config, *one.choice.source_for(table, hub.config.time_series()),
                            table);
    } catch (const DataError&) {  // NOLINT(bugprone-empty-catch): it is reported with its release
    }
  }
  return hub.config;
}

/// `fetched` must outlive it.
std::shared_ptr<const SourceFile> file_of(const Fetched& fetched, const RawTable& table) {
  const Names columns = table.distinct_columns();
  const auto read_all = [&fetched, columns]() -> std::optional<Batch> {
    try {
      return fetched.delivery.read(columns, fetched.choice.source->format).cells();
    } catch (const DataError&) {
      return std::nullopt;
    }
  };
  return std::make_shared<const SourceFile>(table.place_of_rows(), read_all);
}

UpdateFinding no_rows(const std::string& origin, bool had_rows) {
  return {Severity::Error,
          fmt::format("{}: the release has no rows{}. Check that the download or export finished.",
                      printable(origin), had_rows ? " once it is filtered and shaped" : "")};
}

/// Read apart from the other columns, so that a fault in those does not hide them.
std::optional<std::vector<Day>> days_in(const HubConfig& config, const SourceDefinition& source,
                                        const RawTable& table, Day as_of) {
  SourceScope scope(config, source, table);
  if (as_of != kNoDay || !config.time_series().versioned() || !scope.has("as_of"))
    return std::vector{as_of};
  try {
    const Column column = scope.column("as_of").compact();
    std::vector<Day> days;
    for (const Value& day : column.levels()) days.push_back(day.day());
    return days;
  } catch (const DataError&) {
    return std::nullopt;  // Mapping reports it, unless the filter drops the row.
  }
}

/// Whether the source's rule dates a table. It does not if the table is read with no source, or has
/// an as_of of its own and the rule is only the usual one.
bool is_dated_by_rule(const HubConfig& config, const Fetched& fetched,
                      const SourceDefinition& source, const RawTable& table) {
  if (!fetched.dating || &source != fetched.choice.source.get()) return false;
  if (!SourceScope(config, source, table).has("as_of")) return true;
  if (!source.dating) return false;
  fail_data("{}: it has a column as_of, and the source {} has an `as_of` too. Remove one.",
            table.header_place().text(), quote(source.name));
}

/// Maps a table whose day follows from its last date with a value.
MappedRows map_by_last_date(const HubConfig& config, Release& release, const RawTable& table,
                            int days_later) {
  const Schema& schema = config.time_series();
  MappedRows mapped = map_rows(config, *release.source, table, kLastDay);
  Frame& rows = mapped.rows.rows;
  release.as_of = shift(last_date(rows, schema), days_later, TimeUnit::Daily);
  if (release.as_of == kNoDay && rows.size() > 0)
    fail_data("{}: it has no value with a date, so it cannot be dated. Give --as-of DATE.",
              printable(release.origin));
  if (schema.versioned())
    rows.set("as_of", Column::constant(Type::Date, Value(from_day(release.as_of)), rows.size()));
  return mapped;
}

/// Settles the release's day, and with it `result.days`, as early as it can.
MappedRows date_and_map(const HubConfig& config, const Fetched& fetched, const RawTable& table,
                        Unshaped& result) {
  Release& release = result.release;
  if (!is_dated_by_rule(config, fetched, *release.source, table)) {
    release.as_of = fetched.delivery.as_of;
    result.days = days_in(config, *release.source, table, release.as_of);
  } else if (fetched.dating->rule == Dating::Rule::LastDate) {
    return map_by_last_date(config, release, table, fetched.dating->days_later);
  } else if (release.as_of == kNoDay) {
    result.days.emplace();
    fail_data(
        "{} So the source {} cannot date it: change its `as_of`, or give the release with "
        "--from and --as-of.",
        fetched.dated.fault, quote(release.source->name));
  }
  return map_rows(config, *release.source, table, release.as_of);
}

Unshaped map_table(const HubConfig& config, const Fetched& fetched) {
  Unshaped result{{.source = fetched.choice.source,
                   .as_of = fetched.dating ? fetched.dated.day : fetched.delivery.as_of}};
  Release& release = result.release;
  release.origin = fetched.delivery.name;
  release.fetched = &fetched;
  if (release.as_of != kNoDay) result.days = {release.as_of};
  try {
    const RawTable table = read_table(config, fetched);
    release.source = fetched.choice.source_for(table, config.time_series());
    if (table.header().empty() && table.size() == 0) {
      // An empty JSON array has no columns to map.
      if (release.source->kind != ReleaseKind::Changes)
        release.findings.push_back(no_rows(release.origin, /*had_rows=*/false));
      return result;
    }
    MappedRows mapped = date_and_map(config, fetched, table, result);
    result.rows = std::move(mapped.rows);
    result.rows.files = {file_of(fetched, table)};
    if (const std::string understood = table.understood(); !understood.empty())
      release.findings.push_back({Severity::Note, understood});
    release.findings = std::move(release.findings) + mapped.findings;
    if (release.source->name.empty())
      release.findings =
          std::move(release.findings) + bypassed_sources(config, table, result.rows.rows);
    if (result.rows.size() == 0 && release.source->kind != ReleaseKind::Changes)
      release.findings.push_back(no_rows(release.origin, table.size() > 0));
  } catch (const DataError& error) {
    release.findings.push_back({Severity::Error, error.what()});
  }
  return result;
}

/// A row with no date whose target tasks.json lacks is an attribute, which the user must approve.
void approve_attributes(Unshaped& table, const IngestOptions& options, Releases& result) {
  const HubConfig before = result.config;
  const Tasks& tasks = before.tasks();
  const Schema& schema = before.time_series();
  if (tasks.target_columns.size() != 1 || !schema.has(tasks.target_columns[0])) return;
  const Column& labels = table.rows.rows[tasks.target_columns[0]];
  for (const int32_t row : table.rows.rows[schema.date_column].rows_where(&Value::is_null)) {
    const std::string name = labels.format(row);
    if (labels.is_null(row) || tasks.find_target(name) != nullptr ||
        contains(result.config.definitions().attributes, name))
      continue;
    const bool approved = contains(options.approve_attribute, name) ||
                          (options.confirm_attribute && options.confirm_attribute(printable(name)));
    if (!approved) {
      table.release.findings.push_back(
          {Severity::Error,
           fmt::format("{}: {} has no date and is no target, so this is an attribute row, which "
                       "hubValidations rejects. To store it all the same, give "
                       "--approve-attribute {}.",
                       table.rows.place(row).text(), quote(name), quote(name))});
      return;
    }
    const std::string file = result.config.definitions_name();
    result.config = result.config.with_definitions(
        with_attribute(file, result.config.definitions_text(), name));
    result.definitions_changed = true;
    table.release.findings.push_back(
        {Severity::Note,
         fmt::format("Approved the attribute {} in {}.", quote(name), printable(file))});
  }
}

bool is_dated_by_last_date(const Release& release) {
  const std::optional<Dating>& dating = release.fetched->dating;
  return dating && dating->rule == Dating::Rule::LastDate;
}

/// The files of one source and day form one release for each target. If one cannot be read, the
/// rest would pass for the whole, so they are refused with it.
std::vector<Unshaped> group_releases(const HubConfig& config, const std::vector<Unshaped>& tables) {
  const Schema& schema = config.time_series();
  Names columns = Names{"as_of"} + config.tasks().target_columns;
  std::erase_if(columns, [&](const std::string& column) { return !schema.has(column); });
  struct Parts {
    Release release;
    std::vector<SourceRows> rows;
  };
  // By day, target and source.
  std::map<std::tuple<Day, std::string, std::string>, Parts> parts;
  std::vector<Unshaped> releases;
  for (const Unshaped& table : tables) {
    if (table.has_error() || table.rows.size() == 0) {
      releases.push_back({table.release, {}});
      continue;
    }
    const GroupedRows groups(group_rows(table.rows.rows.select(columns)));
    for (size_t group = 0; group < groups.size(); ++group) {
      SourceRows rows = groups.size() == 1 ? table.rows : table.rows.take(groups[group]);
      Release release = table.release;
      if (schema.versioned()) release.as_of = rows.rows["as_of"].day(0);
      release.target = config.tasks().labels_of(rows.rows.take(Rows{0})).format(0);
      const auto [entry, is_new] =
          parts.try_emplace({release.as_of, release.target, release.source->name}, Parts{release});
      Findings& findings = entry->second.release.findings;
      if (!is_new) findings = std::move(findings) + release.findings;
      if (!is_new && release.source->adds_up_repeats() && is_dated_by_last_date(release)) {
        findings.push_back(
            {Severity::Error,
             fmt::format("{} ends on the same date as {}, so it may be a part of that release or a "
                         "revision of it. Load each release with --from and --as-of.",
                         release.subject(), printable(entry->second.release.origin))});
      }
      entry->second.rows.push_back(std::move(rows));
    }
  }
  for (auto& [key, part] : parts) {
    const auto unread = std::ranges::find_if(tables, [&, &own = part.release](const Unshaped& one) {
      return one.has_error() && one.may_have_rows_of(own.as_of) &&
             one.release.source->name == own.source->name;
    });
    if (unread != tables.end()) {
      part.release.findings.push_back(
          {Severity::Error, fmt::format("{} may be incomplete without {}.", part.release.subject(),
                                        printable(unread->release.origin))});
    }
    releases.push_back({std::move(part.release), SourceRows::concat(part.rows)});
  }
  return releases;
}

Findings check_rows(const OpenHub& hub, std::vector<Batch> batches) {
  const ValidateOptions options;
  DatasetChecks checks(hub, DatasetKind::TimeSeries, options, &hub.config.definitions());
  const History empty(hub.config.time_series(), {});
  for (Batch& batch : batches) checks.check_rows(empty.prepare(std::move(batch)));
  return findings_of(checks.finish(), "The release");
}

Release shape_and_check(const OpenHub& hub, Unshaped unshaped) {
  if (unshaped.has_error() || unshaped.rows.size() == 0) return unshaped.release;
  try {
    auto [release, batches] = shape(hub.config, unshaped.release, std::move(unshaped.rows));
    release.findings = std::move(release.findings) + check_rows(hub, std::move(batches));
    return release;
  } catch (const DataError& error) {
    unshaped.release.findings.push_back({Severity::Error, error.what()});
    return unshaped.release;
  }
}

/// Shaping may leave nothing of one target or day in a file, but not of the whole file.
void refuse_emptied_files(std::vector<Release>& releases) {
  for (Release& release : releases) {
    const bool was_shaped = !release.rows.names().empty();
    if (!was_shaped || release.source->kind == ReleaseKind::Changes) continue;
    const bool file_has_rows =
        release.rows.size() > 0 || std::ranges::any_of(releases, [&](const Release& other) {
          return other.origin == release.origin && other.source == release.source &&
                 other.rows.size() > 0;
        });
    if (!file_has_rows) release.findings.push_back(no_rows(release.origin, /*had_rows=*/true));
  }
}

}  // namespace

Releases read_releases(const OpenHub& hub, const IngestOptions& options,
                       const std::vector<Fetched>& fetched) {
  Releases result{.config = config_for(hub, fetched)};
  std::vector<Unshaped> tables(fetched.size());
  run_in_order(hub.context, fetched.size(), [&](size_t i) -> Finish {
    hub.context.progress("Reading releases", static_cast<int64_t>(i), std::ssize(fetched));
    tables[i] = map_table(result.config, fetched[i]);
    return nullptr;
  });
  for (Unshaped& table : tables) {
    if (!table.has_error()) approve_attributes(table, options, result);
  }

  std::vector<Unshaped> unshaped = group_releases(result.config, std::exchange(tables, {}));
  const OpenHub amended{hub.context, hub.store, result.config};
  result.releases.resize(unshaped.size());
  run_in_order(hub.context, unshaped.size(), [&](size_t i) -> Finish {
    hub.context.progress("Shaping releases", static_cast<int64_t>(i), std::ssize(unshaped));
    result.releases[i] = shape_and_check(amended, std::move(unshaped[i]));
    return nullptr;
  });
  refuse_emptied_files(result.releases);
  std::ranges::stable_sort(result.releases, {}, &Release::as_of);
  return result;
}

}  // namespace hubtarget

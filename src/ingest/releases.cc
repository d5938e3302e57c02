#include "ingest/releases.h"

#include <set>

#include "base/errors.h"
#include "ingest/acceptance.h"
#include "ingest/amended_releases.h"
#include "ingest/lifetimes.h"
#include "ingest/mapped_table.h"
#include "ingest/shaping.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

HubConfig with_strata_of(const HubConfig& config, const SourceDefinition& source,
                         const RawTable& table) {
  const Tasks& tasks = config.tasks();
  Names strata = likely_strata(tasks);
  // A task ID that the table lacks does not bear on the observation, but locations always do.
  std::erase_if(strata, [&](const std::string& column) {
    const bool is_needed_anyway = column == "location" && tasks.listed.at(column).size() != 1;
    return !table.has(column) && !is_needed_anyway;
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
           format_message("{}: {} has no date and is no target, so this is an attribute row, which "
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

/// Files of several days are most likely a shell's pattern.
void mark_given_history(std::vector<Unshaped>& tables) {
  const bool has_several_days = std::ranges::any_of(tables, [&](const Unshaped& table) {
    return table.release.as_of != tables[0].release.as_of;
  });
  for (Unshaped& table : tables) {
    if (has_several_days && table.release.fetched->is_given) table.release.is_of_history = true;
  }
}

bool is_dated_by_last_date(const Release& release) {
  const std::optional<Dating>& dating = release.fetched->dating;
  return dating && dating->rule == Dating::Rule::LastDate;
}

/// A release whose rows are still by file.
struct ReleaseParts {
  Release release;
  std::vector<SourceRows> rows;

  /// For a file after the first.
  void add_file(const Release& later) {
    release.add_tables_of(later);
    release.findings = std::move(release.findings) + later.findings;
    release.shaping.tally.add(later.shaping.tally);
    if (!later.source->adds_up_repeats() || !is_dated_by_last_date(later)) return;
    release.findings.push_back(
        {Severity::Error,
         format_message("{} ends on the same date as {}, so it may be a part of that release or a "
                        "revision of it. Load each release with --from and --as-of.",
                        later.subject(), printable(release.origin))});
  }
};

/// A table's rows for each of its days and targets.
std::vector<Unshaped> split_by_release(const HubConfig& config, const Unshaped& table) {
  const Schema& schema = config.time_series();
  const Names columns =
      among(Names{"as_of"} + config.tasks().target_columns, names_of(schema.fields()));
  const GroupedRows groups(group_rows(table.rows.rows.select(columns)));
  std::vector<Unshaped> parts;
  for (size_t group = 0; group < groups.size(); ++group) {
    Unshaped part{table.release, groups.size() == 1 ? table.rows : table.rows.take(groups[group])};
    if (group > 0) part.release.shaping.tally = {};
    if (schema.versioned()) part.release.as_of = part.rows.rows["as_of"].day(0);
    part.release.target = config.tasks().labels_of(part.rows.rows.take(Rows{0})).format(0);
    parts.push_back(std::move(part));
  }
  // An attribute need not come with each release.
  const auto is_target = [&](const Release& one) {
    return config.tasks().find_target(one.target) != nullptr;
  };
  std::map<Day, std::set<std::string>> targets_of_day;
  for (const Unshaped& part : parts) {
    if (is_target(part.release)) targets_of_day[part.release.as_of].insert(part.release.target);
  }
  for (Unshaped& part : parts) {
    const std::set<std::string>& targets = targets_of_day[part.release.as_of];
    if (is_target(part.release))
      part.release.other_targets = without({targets.begin(), targets.end()}, {part.release.target});
  }
  return parts;
}

/// If one file of a release cannot be read, the rest would pass for the whole, so they are refused
/// with it.
void refuse_if_incomplete(Release& release, const std::vector<Unshaped>& tables) {
  const auto unread = std::ranges::find_if(tables, [&](const Unshaped& table) {
    return table.has_error() && table.may_have_rows_of(release.as_of) &&
           table.release.source->name == release.source->name;
  });
  if (unread == tables.end()) return;
  release.findings.push_back(
      {Severity::Error, fmt::format("{} may be incomplete without {}.", release.subject(),
                                    printable(unread->release.origin))});
}

/// The files of one source and day form one release for each target.
std::vector<Unshaped> group_releases(const HubConfig& config, const std::vector<Unshaped>& tables) {
  // By day, target and source.
  std::map<std::tuple<Day, std::string, std::string>, ReleaseParts> grouped;
  std::vector<Unshaped> releases;
  for (const Unshaped& table : tables) {
    if (table.has_error() || table.rows.size() == 0) {
      releases.push_back({table.release, {}});
      continue;
    }
    for (Unshaped& part : split_by_release(config, table)) {
      const Release& release = part.release;
      const auto [entry, is_first] = grouped.try_emplace(
          {release.as_of, release.target, release.source->name}, ReleaseParts{release});
      if (!is_first) entry->second.add_file(release);
      entry->second.rows.push_back(std::move(part.rows));
    }
  }
  for (auto& [key, parts] : grouped) {
    refuse_if_incomplete(parts.release, tables);
    releases.push_back({std::move(parts.release), SourceRows::concat(parts.rows)});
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

Release shape_and_check(const OpenHub& hub, const IngestOptions& options, Unshaped unshaped,
                        std::span<const ShapingRecord> earlier) {
  if (unshaped.has_error() || unshaped.rows.size() == 0) return unshaped.release;
  Release release = unshaped.release;
  try {
    ShapedRelease shaped = shape(hub.config, release, std::move(unshaped.rows), earlier);
    release = std::move(shaped.release);
    release.findings = std::move(release.findings) + check_rows(hub, std::move(shaped.batches));
  } catch (const DataError& error) {
    release.findings.push_back({Severity::Error, error.what()});
  }
  heed_amendments(hub, options, release);
  release.findings = with_acceptance(release, release.findings);
  return release;
}

/// A window that joins up needs the one before it, so those are shaped one after another.
std::vector<Release> shape_all(const OpenHub& hub, const IngestOptions& options,
                               std::vector<Unshaped> unshaped) {
  std::vector<Release> releases(unshaped.size());
  std::vector<bool> joins_up;
  for (const Unshaped& one : unshaped) joins_up.push_back(one.release.source->joins_up());
  run_in_order(hub.context, unshaped.size(), [&](size_t i) -> Finish {
    hub.context.progress("Shaping releases", static_cast<int64_t>(i), std::ssize(unshaped));
    if (!joins_up[i])
      releases[i] = shape_and_check(hub, options, std::move(unshaped[i]), /*earlier=*/{});
    return nullptr;
  });
  if (!contains(joins_up, true)) return releases;
  ShapingLog log = hub.store.log().shapings;
  for (const int32_t i : rows_flagged(joins_up)) {
    hub.context.check_interrupt();
    const Release& next = unshaped[i].release;
    const auto earlier = log.before(next.target, next.source->name, next.as_of,
                                    hub.config.time_series().versioned());
    const std::vector<ShapingRecord> inherited =
        earlier.empty() ? inherited_records(hub.config, next, log) : std::vector<ShapingRecord>();
    releases[i] = shape_and_check(hub, options, std::move(unshaped[i]),
                                  earlier.empty() ? inherited : earlier);
    if (releases[i].shaping.is_recorded && refusal(releases[i].findings, {}).empty())
      log.add(releases[i].record());
  }
  return releases;
}

/// Shaping may leave nothing of one target or day in a file, but not of the whole file.
void refuse_emptied_files(std::vector<Release>& releases) {
  for (Release& release : releases) {
    const bool was_shaped = !release.rows.names().empty();
    if (!was_shaped || release.source->kind == ReleaseKind::Changes ||
        release.is_only_remembered() || release.is_amended)
      continue;
    const bool file_has_rows =
        release.rows.size() > 0 || std::ranges::any_of(releases, [&](const Release& other) {
          return other.origin == release.origin && other.source == release.source &&
                 (other.rows.size() > 0 || other.is_amended);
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
  result.findings = keep_to_lifetimes(hub, tables);
  mark_given_history(tables);
  for (Unshaped& table : tables) {
    if (!table.has_error()) approve_attributes(table, options, result);
  }

  std::vector<Unshaped> unshaped = group_releases(result.config, std::exchange(tables, {}));
  const OpenHub amended{hub.context, hub.store, result.config};
  result.releases = shape_all(amended, options, std::move(unshaped));
  refuse_emptied_files(result.releases);
  std::ranges::stable_sort(result.releases, {}, &Release::as_of);
  pass_over_earlier(amended, result.releases);
  return result;
}

std::vector<Release> read_state(const OpenHub& hub, const IngestOptions& options,
                                const Fetched& fetched, const SourceTable& state) {
  const std::vector<Fetched> alone{
      {.table = state, .choice = fetched.choice, .is_of_history = true}};
  std::vector<Release> releases = read_releases(hub, options, alone).releases;
  for (Release& release : releases) release.fetched = &fetched;
  return releases;
}

}  // namespace hubtarget

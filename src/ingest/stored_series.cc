#include "ingest/stored_series.h"

#include "base/errors.h"
#include "history/accounts.h"
#include "ingest/fetch.h"
#include "targets/observations.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

/// A release can be stored under its own day, or under its day in UTC.
Day first_day_of(const std::vector<Release>& releases) {
  Day first = kLatest;
  for (const Release& release : releases) {
    const SourceTable& table = release.fetched->table;
    for (const Day day : {release.as_of, table.as_of, table.utc_day}) {
      if (day != kNoDay) first = std::min(first, day);
    }
  }
  return first;
}

bool exports_every_unit(const HubConfig& config) {
  return std::ranges::any_of(config.definitions().exports, [](const ExportDefinition& definition) {
    return resolve_named(definition.resolve) == Resolve::Row;
  });
}

/// `parts` must give every version from `whole_from` on, and what was known the day before.
StoredSeries read_files(const OpenHub& hub, const NeededParts& parts, Day whole_from) {
  const std::vector<const DataFile*>& files = parts.files;
  const Schema& schema = hub.config.time_series();
  const Dataset& dataset = hub.store.dataset(DatasetKind::TimeSeries);
  if (!dataset.exists()) {
    const auto history = std::make_shared<History>(schema, schema.extra_columns());
    attach_log(hub.config, hub.store.log(), *history);
    return {history};
  }
  const ValidateOptions lenient{.skip = {kExportsCheck, kDeliveryLogCheck}};
  DatasetChecks checks(hub, DatasetKind::TimeSeries, lenient, &hub.config.definitions());
  StoredSeries stored{checks.read_time_series(schema.extra_columns(), files, parts.partly_read())};
  for (const DataFile& file : dataset.files) {
    if (!std::ranges::binary_search(files, &file)) stored.unread.push_back(file.entry.path);
  }
  if (stored.history && !stored.unread.empty()) stored.history->set_whole_from(whole_from);
  stored.checks = checks.finish();
  if (stored.history) return stored;
  // A failed check says best why the rows cannot be read.
  require_accepted(findings_of(stored.checks, "The stored time series"), {});
  fail_at({dataset.path}, "it cannot be read. `hubtarget validate` says why.");
}

}  // namespace

StoredSeries read_stored_series(const OpenHub& hub) {
  return read_files(hub, {hub.store.dataset(DatasetKind::TimeSeries).all_files()}, kNoDay);
}

StoredSeries read_stored_series(const OpenHub& hub, const std::vector<Release>& releases,
                                bool with_oracle) {
  const EarliestDays observed =
      with_oracle ? days_observed(hub.config, kLatest) : from_day_on(kLatest);
  if (!observed || exports_every_unit(hub.config)) return read_stored_series(hub);
  const Day first = first_day_of(releases);
  const auto since = [&](const Frame& series) {
    std::vector<Day> days = observed(series);
    for (Day& day : days) day = std::min(day, first - 1);
    return days;
  };
  const HistoryNeeds needs{.since = since};
  StoredSeries stored = read_files(hub, needed_parts(hub, needs), first);
  if (!adoption_needs_more(hub.config, *stored.history)) return stored;
  stored = {};
  return read_stored_series(hub);
}

}  // namespace hubtarget

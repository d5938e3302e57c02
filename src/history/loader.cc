#include "history/loader.h"

#include "base/errors.h"
#include "history/accounts.h"

namespace hubtarget {
namespace {

constexpr DatasetKind kTimeSeries = DatasetKind::TimeSeries;

/// The distinct values of one column, from the paths alone if it is a partition key.
Values distinct_values(const OpenHub& hub, DatasetKind kind, const std::string& column) {
  Dictionary from_paths;
  Dictionary from_rows;
  const auto known_without_reading = [&](const PossibleValues& possible) {
    const auto values = possible(*hub.config.schema(kind).find(column));
    const bool has_one_value = values && values->size() == 1;
    if (has_one_value) from_paths.add(values->front());
    return has_one_value;
  };
  scan(hub, kind, {.columns = {column}, .skip = known_without_reading},
       [&](const Batch& batch) -> Finish {
         return [&from_rows, values = batch.rows[column].compact()] {
           for (const Value& value : values.levels()) from_rows.add(value);
         };
       });
  for (const Value& value : from_paths.values()) from_rows.add(value);
  return from_rows.values();
}

/// Whether a part of the time series has only versions after `until`.
bool is_too_new(Day until, const Schema& schema, const PossibleValues& possible) {
  if (until == kLatest) return false;
  const auto versions = possible(*schema.find("as_of"));
  return versions && std::ranges::all_of(
                         *versions, [&](const Value& version) { return version.day() > until; });
}

Batch only_needed_rows(Batch batch, const Filter& filter, Day until) {
  if (filter.empty() && until == kLatest) return batch;
  Rows wanted = filter.matching(batch.rows);
  if (until != kLatest) {
    const std::vector<Day> versions = batch.rows["as_of"].days();
    std::erase_if(wanted, [&](int32_t row) { return versions[row] > until; });
  }
  if (wanted.size() == batch.rows.size()) return batch;
  return batch.take(wanted);
}

std::shared_ptr<const History> read_history(const OpenHub& hub, HistoryNeeds needs) {
  hub.store.dataset(kTimeSeries).require_readable();
  // A withdrawal stands only beside a series that came with it, which a filter could leave out.
  if (!hub.store.log().days_with_withdrawals().empty())
    needs.filter = needs.filter.on(hub.config.tasks().target_columns);
  const Schema& schema = hub.config.time_series();
  const auto history = std::make_shared<History>(schema, needs.extras);
  const Filter filter = needs.filter.on(needs.whole_columns(hub.config));
  const NeededParts needed = needed_parts(hub, needs);
  const ScanOptions options{.columns = schema.key_columns() + history->value_columns(),
                            .files = needed.files,
                            .skip = [&](const PossibleValues& possible) {
                              return is_too_new(needs.until, schema, possible) ||
                                     excludes(filter, schema, possible) ||
                                     needed.is_replaced(possible);
                            }};
  scan(hub, kTimeSeries, options, [&](Batch batch) -> Finish {
    require_versions(batch);
    batch = only_needed_rows(std::move(batch), filter, needs.until);
    return [&history, rows = history->prepare(std::move(batch))] { history->add(rows); };
  });
  history->set_partly_read(needed.partly_read());
  attach_log(hub.config, hub.store.log(), *history);
  return history;
}

/// The whole history, or null if it is not worth keeping yet, or cannot be read.
std::shared_ptr<const History> cached_history(const OpenHub& hub, HistoryCache& cache) {
  const Dataset& dataset = hub.store.dataset(kTimeSeries);
  dataset.require_readable();
  const std::string stamp = fmt::format("{}\n{}\n{}", hub.config.stamp(), dataset.stamp(),
                                        DeliveryLog::stamp(hub.store.folder()));
  const std::scoped_lock lock(cache.mutex);
  const bool was_asked_before = cache.stamp == stamp;
  if (!was_asked_before) {
    cache.stamp = stamp;
    cache.history.reset();
  }
  // One query of a partitioned dataset reads far less than all of it.
  const bool is_worth_keeping = was_asked_before || dataset.files.size() == 1;
  if (cache.history || !is_worth_keeping) return cache.history;
  try {
    cache.history = read_history(hub, {.extras = hub.config.time_series().extra_columns()});
  } catch (const DataError&) {
    return nullptr;  // The fault may lie in a part that this query does not need.
  }
  return cache.history;
}

}  // namespace

std::shared_ptr<const History> load_history(const OpenHub& hub, const HistoryNeeds& needs,
                                            HistoryCache* cache) {
  std::shared_ptr<const History> history;
  if (cache != nullptr) history = cached_history(hub, *cache);
  if (!history) history = read_history(hub, needs);
  if (const std::string& obstacle = history->log().obstacle; !obstacle.empty())
    hub.context.warn(fmt::format("{}: {} Until then it is not used.", kDeliveryLogPath, obstacle));
  return history;
}

Filter dataset_filter(const OpenHub& hub, DatasetKind kind, const Where& where) {
  const Schema& schema = hub.config.schema(kind);
  const Filter filter(where, schema.fields());
  for (const std::string& column : filter.columns()) {
    const ColumnSpec& spec = *schema.find(column);
    const bool is_measurement = spec.role == Role::Data && spec.type != Type::Text;
    if (is_measurement) continue;
    Values known;
    if (hub.config.tasks().type_of(column)) known = hub.config.tasks().listed.at(column).values();
    // The dataset is read only for a value that tasks.json lacks.
    if (filter.all_known(column, known)) continue;
    for (const Value& value : distinct_values(hub, kind, column)) add_once(known, value);
    filter.require_known(column, known);
  }
  return filter;
}

void require_versioned(const OpenHub& hub) {
  const Dataset& dataset = hub.store.dataset(kTimeSeries);
  dataset.require_readable();
  if (!hub.config.time_series().versioned()) {
    fail_at({dataset.path},
            "it has no as_of column, so what was known on a day cannot be told. Rebuild its "
            "versions from git with `hubtarget ingest --git-path`, or leave the date out.");
  }
}

Day as_of_option(const OpenHub& hub, std::string_view flag, const std::string& text) {
  if (text.empty()) return kLatest;
  const Day day = date_option(flag, text);
  require_versioned(hub);
  return day;
}

void require_known_on(const OpenHub& hub, const History& history, Day day) {
  if (day == kLatest || history.newest_of(history.versions(), day)) return;
  // Earlier versions may exist, and not be in the history because they hold no selected series.
  const Values versions = distinct_values(hub, kTimeSeries, "as_of");
  const Day first =
      versions.empty() ? kLatest : std::min_element(versions.begin(), versions.end())->day();
  if (day >= first) return;
  fail_at({hub.store.dataset(kTimeSeries).path}, "nothing was known on {}: {}. Give a later date.",
          format_date(day),
          versions.empty() ? "it has no rows" : "the first version is of " + format_date(first));
}

}  // namespace hubtarget

#include "history/loader.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

constexpr DatasetKind kTimeSeries = DatasetKind::TimeSeries;

/// The distinct values of one column, from the paths alone if it is a partition key.
Values distinct_values(const OpenHub& hub, DatasetKind kind, const std::string& column) {
  Dictionary from_paths;
  Dictionary from_rows;
  const auto known_without_reading = [&](const PossibleValues& possible) {
    const auto values = possible(*hub.config.schema(kind).find(column));
    if (values && values->size() == 1) from_paths.add(values->front());
    return values && values->size() == 1;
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

class HistoryLoader {
 public:
  HistoryLoader(const OpenHub& hub, const HistoryNeeds& needs)
      : hub_(hub),
        needs_(needs),
        schema_(hub.config.time_series()),
        history_(std::make_shared<History>(schema_, needs.extras)),
        settled_({}) {
    // A filter may drop rows early only if that cannot change which version is the newest for the
    // rest.
    whole_ = needs.resolve == Resolve::Row ? schema_.unit : schema_.series_columns();
    if (needs.resolve == Resolve::Target)
      std::erase_if(whole_, [&](const std::string& column) {
        return !contains(hub.config.tasks().target_columns, column);
      });
    filter_ = needs.filter.on(whole_);
    options_.columns = schema_.key_columns();
    for (const std::string& column : history_->value_columns()) options_.columns.push_back(column);
    options_.skip = [this](const PossibleValues& possible) {
      return too_new(possible) || excludes(filter_, schema_, possible) || superseded(possible);
    };
  }

  std::shared_ptr<const History> load() {
    const Dataset& dataset = hub_.store.dataset(kTimeSeries);
    dataset.require_readable();
    std::map<Value, std::vector<const DataFile*>> by_version;
    for (const DataFile& file : dataset.files) {
      const Value* version = file.partition_value("as_of");
      by_version[version != nullptr ? *version : Value()].push_back(&file);
    }
    if (!needs_.snapshot || needs_.resolve == Resolve::Row || by_version.contains(Value())) {
      read();
      return history_;
    }
    // Newest first, so that a row group whose series all have a newer version need not be decoded.
    settled_ = TupleIndex(schema_.fields(whole_));
    for (auto version = by_version.rbegin(); version != by_version.rend(); ++version) {
      options_.files = version->second;
      const int32_t known = history_->series_count();
      read();
      if (history_->series_count() > known) settled_.add(history_->series());
    }
    return history_;
  }

 private:
  bool too_new(const PossibleValues& possible) const {
    const auto versions = needs_.until == kLatest ? std::nullopt : possible(*schema_.find("as_of"));
    return versions && std::ranges::all_of(*versions, [&](const Value& version) {
             return version.day() > needs_.until;
           });
  }

  bool superseded(const PossibleValues& possible) const {
    if (settled_.size() == 0) return false;
    Frame combinations(1);
    for (const std::string& column : whole_) {
      auto values = possible(*schema_.find(column));
      if (!values) return false;
      std::erase_if(*values, [&](const Value& value) { return !filter_.allows(column, value); });
      if (std::cmp_greater(combinations.size() * values->size(), settled_.size())) return false;
      combinations = Frame::cross(
          combinations,
          Frame(values->size()).set(column, Column::of(schema_.find(column)->type, *values)));
    }
    return !contains(settled_.find(combinations), -1);
  }

  void read() {
    scan(hub_, kTimeSeries, options_, [&](Batch batch) -> Finish {
      require_versions(batch);
      if (!filter_.empty() || needs_.until != kLatest) {
        Rows wanted = filter_.matching(batch.rows);
        if (needs_.until != kLatest) {
          const std::vector<Day> versions = batch.rows["as_of"].days();
          std::erase_if(wanted, [&](int32_t row) { return versions[row] > needs_.until; });
        }
        if (wanted.size() < batch.rows.size()) batch = batch.take(wanted);
      }
      History::Prepared rows = history_->prepare(std::move(batch));
      if (settled_.size() > 0 && !contains(settled_.find(rows.keys), -1)) return nullptr;
      return [this, rows = std::move(rows)] { history_->add(rows); };
    });
  }

  const OpenHub& hub_;
  const HistoryNeeds& needs_;
  const Schema& schema_;
  std::shared_ptr<History> history_;
  /// The columns of what takes its rows whole from one version.
  Names whole_;
  Filter filter_;
  /// Its values that the versions read so far hold.
  TupleIndex settled_;
  ScanOptions options_;
};

}  // namespace

std::shared_ptr<const History> load_history(const OpenHub& hub, const HistoryNeeds& needs,
                                            HistoryCache* cache) {
  if (cache != nullptr) {
    const Dataset& dataset = hub.store.dataset(kTimeSeries);
    dataset.require_readable();
    const std::string stamp = fmt::format("{}\n{}", hub.config.stamp(), dataset.stamp());
    const std::scoped_lock lock(cache->mutex);
    const bool asked_before = std::exchange(cache->stamp, stamp) == stamp;
    if (!asked_before) cache->history.reset();
    try {
      if (!cache->history && (asked_before || dataset.files.size() == 1)) {
        cache->history =
            HistoryLoader(hub, {.extras = hub.config.time_series().extra_columns()}).load();
      }
    } catch (const DataError&) {  // NOLINT(bugprone-empty-catch): the fault may lie in a part that
                                  // this query does not need
    }
    if (cache->history) return cache->history;
  }
  return HistoryLoader(hub, needs).load();
}

bool excludes(const Filter& filter, const Schema& schema, const PossibleValues& possible) {
  return std::ranges::any_of(filter.columns(), [&](const std::string& column) {
    const auto values = schema.has(column) ? possible(*schema.find(column)) : std::nullopt;
    return values && std::ranges::none_of(
                         *values, [&](const Value& value) { return filter.allows(column, value); });
  });
}

Filter dataset_filter(const OpenHub& hub, DatasetKind kind, const Where& where) {
  const Schema& schema = hub.config.schema(kind);
  const Filter filter(where, schema.fields());
  for (const std::string& column : filter.columns()) {
    if (schema.find(column)->role == Role::Data && schema.find(column)->type != Type::Text)
      continue;
    Values known = hub.config.tasks().type_of(column)
                       ? hub.config.tasks().listed.at(column).values()
                       : Values();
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
    fail_data(
        "{}: it has no as_of column, so what was known on a day cannot be told. Rebuild its "
        "versions from git with "
        "`hubtarget ingest --git-path`, or leave the date out.",
        printable(dataset.path));
  }
}

Day as_of_option(const OpenHub& hub, std::string_view flag, const std::string& text) {
  if (text.empty()) return kLatest;
  const Day day = date_option(flag, text);
  require_versioned(hub);
  return day;
}

void require_known_on(const OpenHub& hub, const History& history, Day day) {
  if (day == kLatest || history.newest_of(history.versions(), day) >= 0) return;
  const Values versions = distinct_values(hub, kTimeSeries, "as_of");
  const Day first =
      versions.empty() ? kLatest : std::min_element(versions.begin(), versions.end())->day();
  if (day >= first) return;
  fail_data("{}: nothing was known on {}: {}. Give a later date.",
            printable(hub.store.dataset(kTimeSeries).path), format_date(day),
            versions.empty() ? "it has no rows" : "the first version is of " + format_date(first));
}

}  // namespace hubtarget

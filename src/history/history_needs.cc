#include "history/history_needs.h"

#include <mutex>
#include <set>

namespace hubtarget {
namespace {

/// kNoDay unless the file's path gives it.
Day version_of(const DataFile& file, const Schema& schema) {
  const auto path = path_value(file.partition, *schema.find("as_of"));
  return path ? path->value.day() : kNoDay;
}

/// Goes through the files from the newest version back, and looks only at which series they hold. A
/// series is *settled* by its newest version on or before its earliest day. A file is not needed if
/// newer versions have settled all its series.
class FileSearch {
 public:
  FileSearch(const OpenHub& hub, const HistoryNeeds& needs)
      : hub_(hub),
        needs_(needs),
        schema_(hub.config.time_series()),
        whole_(needs.whole_columns(hub.config)),
        filter_(needs.filter.on(whole_)),
        withdrawing_(hub.store.log().days_with_withdrawals()),
        series_(schema_.fields(whole_)) {}

  /// Each file must have its version in its path.
  std::set<const DataFile*> run(const std::vector<const DataFile*>& newest_first) {
    search(newest_first);
    // `is_replaced` runs ahead of `settle`, so it is chance whether a fault is met in a part that
    // is replaced. A fault counts only if it is met again once all is settled.
    for (const DataFile* file : std::exchange(faulty_, {})) search({file});
    needed_.insert(faulty_.begin(), faulty_.end());
    partly_read_.clear();
    for (const DataFile* file : newest_first) {
      const Day version = version_of(*file, schema_);
      if (withdrawing_.contains(version)) needed_.insert(file);
      if (!needed_.contains(file)) partly_read_.insert(version);
    }
    return needed_;
  }

  std::set<Day> partly_read() {
    const std::scoped_lock lock(mutex_);
    return partly_read_;
  }

  /// Whether paths and dictionaries show, with no row decoded, that every series is settled.
  bool is_replaced(const PossibleValues& possible) {
    const std::optional<Values> version = possible(*schema_.find("as_of"));
    const std::scoped_lock lock(mutex_);
    if (!version || series_.size() == 0) return false;
    const Day day = version->front().day();
    if (withdrawing_.contains(day)) return false;
    Frame combinations(1);
    for (const std::string& column : whole_) {
      auto values = possible(*schema_.find(column));
      if (!values) return false;
      std::erase_if(*values, [&](const Value& value) { return !filter_.allows(column, value); });
      // With more combinations than known series, some cannot be settled.
      if (std::cmp_greater(combinations.size() * values->size(), series_.size())) return false;
      combinations = Frame::cross(
          combinations,
          Frame(values->size()).set(column, Column::of(schema_.find(column)->type, *values)));
    }
    const bool are_settled = std::ranges::all_of(series_.find(combinations), [&](int32_t series) {
      return series != kNoRow && settled_by_[series] > day;
    });
    if (are_settled) partly_read_.insert(day);
    return are_settled;
  }

 private:
  void search(const std::vector<const DataFile*>& files) {
    const ScanOptions options{.columns = whole_ + Names{"as_of"},
                              .files = files,
                              .skip =
                                  [this](const PossibleValues& possible) {
                                    return excludes(filter_, schema_, possible) ||
                                           is_replaced(possible);
                                  },
                              .report = [this](const FileReport& file) { begin(file); }};
    scan(hub_, DatasetKind::TimeSeries, options, [this](const Batch& batch) -> Finish {
      if (!batch.faults.empty()) return [this] { faulty_.insert(file_); };
      return [this, series = filter_.apply(distinct_rows(batch.rows.select(whole_)))] {
        if (settle(series, version_of(*file_, schema_))) needed_.insert(file_);
      };
    });
  }

  void begin(const FileReport& report) {
    file_ = report.file;
    const bool lacks_needed_column =
        !without(report.schema.missing, schema_.extra_columns()).empty();
    if (report.unreadable || lacks_needed_column) faulty_.insert(file_);
  }

  /// Returns whether any of these series needs the version.
  bool settle(const Frame& series, Day version) {
    const std::vector<Day> earliest = needs_.since(series);
    const std::scoped_lock lock(mutex_);
    const Codes numbers = series_.add(series);
    settled_by_.resize(series_.size(), kNoDay);
    bool is_needed = false;
    for (size_t row = 0; row < numbers.size(); ++row) {
      Day& settled_by = settled_by_[numbers[row]];
      if (settled_by > version) continue;
      is_needed = true;
      if (version <= earliest[row]) settled_by = version;
    }
    return is_needed;
  }

  const OpenHub& hub_;
  const HistoryNeeds& needs_;
  const Schema& schema_;
  Names whole_;
  Filter filter_;
  std::set<Day> withdrawing_;
  /// The file whose batches are arriving.
  const DataFile* file_ = nullptr;
  std::set<const DataFile*> needed_;
  std::set<const DataFile*> faulty_;

  std::mutex mutex_;
  // These are guarded by `mutex_`.
  std::set<Day> partly_read_;
  TupleIndex series_;
  /// For each of `series_`; kNoDay until it is settled.
  std::vector<Day> settled_by_;
};

}  // namespace

EarliestDays from_day_on(Day day) {
  return [day](const Frame& series) { return std::vector<Day>(series.size(), day); };
}

Names HistoryNeeds::whole_columns(const HubConfig& config) const {
  const Schema& schema = config.time_series();
  if (resolve == Resolve::Row) return schema.unit;
  const Names columns = schema.series_columns();
  return resolve == Resolve::Target ? among(columns, config.tasks().target_columns) : columns;
}

NeededParts needed_parts(const OpenHub& hub, const HistoryNeeds& needs) {
  const Schema& schema = hub.config.time_series();
  std::vector<const DataFile*> files = hub.store.dataset(DatasetKind::TimeSeries).all_files();
  if (!needs.since || needs.resolve == Resolve::Row || !schema.versioned()) return {files};

  std::multimap<Day, const DataFile*, std::greater<>> by_version;
  for (const DataFile* file : files) by_version.emplace(version_of(*file, schema), file);
  if (by_version.contains(kNoDay)) return {files};
  std::vector<const DataFile*> newest_first;
  for (const auto& [version, file] : by_version) {
    if (version <= needs.until) newest_first.push_back(file);
  }
  if (newest_first.size() <= 1) return {newest_first};
  const auto search = std::make_shared<FileSearch>(hub, needs);
  const std::set<const DataFile*> needed = search->run(newest_first);
  std::erase_if(files, [&](const DataFile* file) { return !needed.contains(file); });
  return {files, [search](const PossibleValues& possible) { return search->is_replaced(possible); },
          [search] { return search->partly_read(); }};
}

bool excludes(const Filter& filter, const Schema& schema, const PossibleValues& possible) {
  return std::ranges::any_of(filter.columns(), [&](const std::string& column) {
    const auto values = schema.has(column) ? possible(*schema.find(column)) : std::nullopt;
    return values && std::ranges::none_of(
                         *values, [&](const Value& value) { return filter.allows(column, value); });
  });
}

}  // namespace hubtarget

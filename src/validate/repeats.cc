#include "validate/repeats.h"

#include "storage/stored_faults.h"

namespace hubtarget {
namespace {

/// The rows of `batch` whose unit repeats in its version, but for those with an unreadable key.
Rows rows_of_repeated_units(const Batch& batch, const History& history, const Schema& schema) {
  const SeriesIds series = history.find_series(batch.rows);
  const std::vector<Day> dates = batch.rows[schema.date_column].days();
  std::vector<Day> versions(dates.size(), kUnversioned);
  if (schema.versioned()) versions = batch.rows["as_of"].days();
  std::vector<bool> faulty(dates.size());
  for (const Fault& fault : batch.faults) {
    if (fault.row != kNoRow && contains(schema.key_columns(), fault.column))
      faulty[fault.row] = true;
  }
  return rows_if(dates.size(), [&](size_t row) {
    return !faulty[row] && history.is_repeated(history.find_version(versions[row]),
                                               history.find_unit(series[row], dates[row]));
  });
}

}  // namespace

std::vector<Repeat> find_repeats(const StoredRows& stored, const Schema& schema) {
  const Frame& rows = stored.rows();
  const Groups groups = group_by_key(rows, schema);
  std::vector<Repeat> repeats;
  if (groups.size() == rows.size()) return repeats;
  const Frame keys = rows.select(schema.key_columns());
  const GroupedRows members(groups);
  for (size_t group = 0; group < members.size(); ++group) {
    if (members[group].size() == 1) continue;
    Repeat repeat{.key = keys.describe(members[group][0]), .table = rows};
    for (const int32_t row : members[group]) repeat.rows.push_back({stored.place(row), row});
    repeats.push_back(std::move(repeat));
  }
  return repeats;
}

std::vector<Repeat> locate_repeats(const OpenHub& hub, const History& history,
                                   const std::vector<const DataFile*>& files) {
  const Schema& schema = hub.config.time_series();
  StoredRows stored(schema);
  // With a `report`, faults do not end the scan. The first reading has reported them.
  const ScanOptions options{.files = files, .report = [](const FileReport&) {}};
  scan(hub, DatasetKind::TimeSeries, options, [&](Batch batch) -> Finish {
    const Rows repeated = rows_of_repeated_units(batch, history, schema);
    batch.faults.clear();  // `take` requires a batch without any.
    return [&stored, part = batch.take(repeated)] { stored.add(part); };
  });
  stored.seal();
  return find_repeats(stored, schema);
}

}  // namespace hubtarget

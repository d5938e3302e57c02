#include "history/history.h"

#include "base/errors.h"

namespace hubtarget {

History::History(const Schema& schema, const Names& extras)
    : date_column_(schema.date_column),
      versioned_(schema.versioned()),
      series_columns_(schema.series_columns()),
      values_(schema.fields({"observation"})),
      series_(schema.fields(series_columns_)),
      logs_(extras.size() + 1) {
  for (const Field& extra : schema.fields(extras)) values_.push_back(extra);
}

History::Prepared History::prepare(Batch batch) const {
  Frame keys = batch.rows.select(series_columns_);
  if (versioned_) keys.set("as_of", batch.rows["as_of"]);
  Groups groups = group_rows(keys);
  keys = keys.take(groups.first_row);
  batch.rows.set(date_column_, batch.rows[date_column_].coded());
  return {std::move(batch), std::move(groups), std::move(keys)};
}

int32_t History::find_version(Day day) const {
  const int32_t version = newest_of(version_order_, day);
  return version >= 0 && day_of(version) == day ? version : -1;
}

int32_t History::newest_of(const Rows& versions, Day day) const {
  if (!versions.empty() && day_of(versions.back()) <= day) return versions.back();
  const auto after =
      std::ranges::upper_bound(versions, day, {}, [&](int32_t version) { return day_of(version); });
  return after == versions.begin() ? -1 : *(after - 1);
}

std::vector<Rows> History::versions_by(const Column& group_of_series) const {
  std::vector<std::vector<bool>> contained(group_of_series.levels().size(),
                                           std::vector<bool>(version_days_.size()));
  for (int32_t series = 0; series < series_count(); ++series) {
    for (const int32_t version : versions_of(series))
      contained[group_of_series.codes()[series]][version] = true;
  }
  std::vector<Rows> versions;
  for (const std::vector<bool>& in_version : contained)
    std::erase_if(versions.emplace_back(version_order_),
                  [&](int32_t version) { return !in_version[version]; });
  return versions;
}

int32_t History::add_version(Day day) {
  if (const int32_t known = find_version(day); known >= 0) return known;
  const auto version = static_cast<int32_t>(version_days_.size());
  version_order_.insert(std::ranges::upper_bound(version_order_, day, {},
                                                 [&](int32_t other) { return day_of(other); }),
                        version);
  version_days_.push_back(day);
  held_.emplace_back();
  return version;
}

Column History::encode(size_t column, const Column& values) {
  if (values_[column].type != Type::Text) return values.plain();
  Numbers by_level;
  for (const Value& level : values.levels())
    by_level.push_back(level.is_null() ? kNull : texts_.add(level));
  return {Type::Double, gather(by_level, values.codes())};
}

void History::add(const Prepared& rows) {
  const Codes series = series_.add(rows.keys);
  series_versions_.resize(series_.size());
  const std::vector<Day> days =
      versioned_ ? rows.keys["as_of"].days() : std::vector<Day>(series.size(), kUnversioned);
  Codes versions(series.size(), -1);
  for (size_t group = 0; group < series.size(); ++group) {
    if (days[group] == kNoDay) continue;
    versions[group] = group > 0 && days[group - 1] == days[group] ? versions[group - 1]
                                                                  : add_version(days[group]);
    Rows& own = series_versions_[series[group]];
    if (!own.empty() && own.back() == versions[group]) continue;
    const auto place = std::ranges::lower_bound(own, days[group], {},
                                                [&](int32_t version) { return day_of(version); });
    if (place == own.end() || *place != versions[group]) own.insert(place, versions[group]);
  }
  rows_added_ += std::ssize(rows.batch.rows);
  add_faults(rows, series, versions);
  add_cells(rows, series, versions);
}

void History::add_faults(const Prepared& rows, const Codes& series, const Codes& versions) {
  for (const Fault& fault : rows.batch.faults) {
    const auto text = [&] { return rows.batch.place(fault).text() + ": " + fault.problem; };
    const bool is_no_row = fault.row < 0;
    if (is_no_row) ++rows_added_;
    if (is_no_row || rows.keys.has(fault.column)) {
      if (unplaced_row_.empty()) unplaced_row_ = text();
    } else if (fault.column == date_column_ || contains(value_columns(), fault.column)) {
      const int32_t group = rows.groups.of_row[fault.row];
      unreadable_.try_emplace(pack(series[group], versions[group]), text());
    }
  }
  const auto undated = std::ranges::find(versions, -1);
  if (undated != versions.end() && unplaced_row_.empty()) {
    const int32_t row = rows.groups.first_row[undated - versions.begin()];
    unplaced_row_ = rows.batch.place(row).text() + ": as_of is missing.";
  }
}

void History::add_cells(const Prepared& rows, const Codes& series, const Codes& versions) {
  const Frame& frame = rows.batch.rows;
  const Column& date_column = frame[date_column_];
  std::vector<Day> dates;
  for (const Value& level : date_column.levels()) dates.push_back(level.day());
  const std::span<const int32_t> date_codes = date_column.codes();
  const std::span<const int32_t> groups = rows.groups.of_row;

  // Each step is a tight loop of its own: number the units, mark them as held, and log each column.
  Rows units(frame.size(), -1);
  int32_t lowest = INT32_MAX;
  for (size_t row = 0; row < units.size(); ++row) {
    if (versions[groups[row]] < 0) continue;
    units[row] = units_.add(series[groups[row]], dates[date_codes[row]]);
    lowest = std::min(lowest, units[row]);
  }
  newest_.resize(units_.size(), kNoDay);
  std::vector<UnitSet*> held(versions.size());
  std::vector<Day> days(versions.size(), kNoDay);
  for (size_t group = 0; group < versions.size(); ++group) {
    if (versions[group] < 0) continue;
    held[group] = &held_[versions[group]];
    held[group]->reserve(lowest, units_.size() - 1);
    days[group] = day_of(versions[group]);
  }
  std::vector<Day> newest_before(units.size());
  std::vector<std::pair<size_t, int32_t>> repeats;
  for (size_t row = 0; row < units.size(); ++row) {
    if (units[row] < 0) continue;
    const int32_t unit = units[row];
    if (!held[groups[row]]->insert(unit)) repeats.emplace_back(row, std::exchange(units[row], -1));
    newest_before[row] = newest_[unit];
    newest_[unit] = std::max(newest_before[row], days[groups[row]]);
  }
  for (const auto& [row, unit] : repeats) ++surplus_[pack(series_of(unit), versions[groups[row]])];
  for (size_t i = 0; i < values_.size(); ++i) {
    const Column encoded = encode(i, frame[values_[i].name]);
    const std::span<const double> values = encoded.numbers();
    ValueLog& log = logs_[i];
    log.resize(units_.size());
    for (size_t row = 0; row < units.size(); ++row) {
      if (units[row] >= 0) log.set(units[row], days[groups[row]], values[row], newest_before[row]);
    }
    for (const auto& [row, unit] : repeats) {
      const uint64_t cell = pack(unit, versions[groups[row]]);
      repeated_.add(cell);
      if (!agree(log.at(unit, days[groups[row]]), values[row]))
        conflicts_.try_emplace({cell, i}, Conflict{rows.batch.place(row), values[row]});
    }
  }
}

void History::remove(const Rows& series, int32_t version) {
  std::vector<bool> removed(series_count());
  for (const int32_t one : series) {
    removed[one] = true;
    std::erase(series_versions_[one], version);
    unreadable_.erase(pack(one, version));
    surplus_.erase(pack(one, version));
  }
  for (int32_t unit = 0; unit < unit_count(); ++unit) {
    if (holds(version, unit) && removed[series_of(unit)]) held_[version].erase(unit);
  }
  std::erase_if(conflicts_, [&](const auto& entry) {
    return low_half(entry.first.first) == version &&
           removed[series_of(high_half(entry.first.first))];
  });
}

int64_t History::surplus_rows(int32_t version, int32_t series) const {
  const auto found = surplus_.find(pack(series, version));
  return found == surplus_.end() ? 0 : found->second;
}

void History::require_one_value(int32_t version, int32_t unit, size_t column) const {
  const auto conflict = conflicts_.find({pack(unit, version), column});
  if (conflict == conflicts_.end()) return;
  const auto shown = [&](double value) {
    const bool text = values_[column].type == Type::Text && !std::isnan(value);
    return text ? quote(texts_.values()[static_cast<size_t>(value)].text())
                : format_value(Value(value), values_[column].type);
  };
  fail_at(conflict->second.place,
          "{} has two values of {}{}: {} here and {} in an earlier row. Remove one; `hubtarget "
          "validate` lists every such row, and `hubtarget convert --keep` resolves them.",
          units({unit}).describe(0), printable(values_[column].name),
          versioned_ ? " in the version of " + format_date(day_of(version)) : "",
          shown(conflict->second.other), shown(logs_[column].at(unit, day_of(version))));
}

void History::require_no_conflict(int32_t unit) const {
  for (auto entry = conflicts_.lower_bound({pack(unit, 0), 0});
       entry != conflicts_.end() && high_half(entry->first.first) == unit; ++entry) {
    require_one_value(low_half(entry->first.first), unit, 0);
  }
}

void History::require_readable(int32_t version, int32_t series) const {
  if (const auto fault = unreadable_.find(pack(series, version)); fault != unreadable_.end())
    fail_data("{} This version is needed, so correct it.", fault->second);
}

std::vector<bool> History::faulty_series(int32_t version) const {
  std::vector<bool> faulty(series_count());
  for (const auto& [key, fault] : unreadable_) {
    if (low_half(key) == version) faulty[high_half(key)] = true;
  }
  for (const auto& [key, conflict] : conflicts_) {
    if (low_half(key.first) == version) faulty[series_of(high_half(key.first))] = true;
  }
  return faulty;
}

Column History::values(const std::string& column, const Rows& versions, const Rows& units) const {
  const size_t index = std::ranges::find(values_, column, &Field::name) - values_.begin();
  const ValueLog& log = logs_.at(index);
  Numbers numbers(units.size(), kNull);
  for (size_t row = 0; row < units.size(); ++row) {
    if (versions[row] < 0) continue;
    if (!conflicts_.empty()) require_one_value(versions[row], units[row], index);
    numbers[row] = log.at(units[row], day_of(versions[row]));
  }
  if (values_[index].type != Type::Text) return {values_[index].type, std::move(numbers)};
  return Column(Type::Double, std::move(numbers)).map(Type::Text, [&](const Value& code) {
    return code.is_null() ? code : texts_.values()[static_cast<size_t>(code.number())];
  });
}

Frame History::units(const Rows& units) const {
  Rows series(units.size());
  std::vector<Day> dates(units.size());
  for (size_t row = 0; row < units.size(); ++row) {
    series[row] = series_of(units[row]);
    dates[row] = date_of(units[row]);
  }
  Frame frame(units.size());
  frame.set(date_column_, Column::of_days(dates)).set_all(series_.tuples().take(series));
  return frame;
}

Frame History::rows(const Rows& versions, const Rows& units) const {
  Frame frame = this->units(units);
  for (const Field& field : values_) frame.set(field.name, values(field.name, versions, units));
  if (versioned_) frame.set("as_of", Column::of_days(version_days_).take(versions));
  return frame;
}

}  // namespace hubtarget

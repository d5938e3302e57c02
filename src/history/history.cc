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

VersionId History::find_version(Day day) const {
  const VersionId version = newest_of(version_order_, day);
  return version && day_of(version) == day ? version : VersionId::none();
}

VersionId History::newest_of(const VersionIds& versions, Day day) const {
  // Most questions are about the latest.
  if (!versions.empty() && day_of(versions.back()) <= day) return versions.back();
  const auto after =
      std::ranges::upper_bound(versions, day, {}, std::bind_front(&History::day_of, this));
  return after == versions.begin() ? VersionId::none() : *(after - 1);
}

UnitIds History::find_units(const Frame& rows) const {
  const SeriesIds series = find_series(rows);
  const std::vector<Day> dates = rows[date_column_].days();
  UnitIds units(rows.size());
  UnitId guess(0);
  for (size_t row = 0; row < rows.size(); ++row) {
    if (series[row]) units[row] = find_unit(series[row], dates[row], guess);
    if (units[row]) guess = units[row].next();
  }
  return units;
}

PerSeries<bool> History::mask_of(const SeriesIds& series) const {
  PerSeries<bool> mask(series_count());
  for (const SeriesId one : series) mask[one] = true;
  return mask;
}

void History::set_withdrawn(SeriesId series, Day day, bool is_withdrawn) {
  if (is_withdrawn) withdrawals_.emplace(series, day);
  else withdrawals_.erase({series, day});
}

Day History::withdrawal_in(SeriesId series, DateRange days) const {
  const auto first = withdrawals_.lower_bound({series, days.from});
  const bool is_found =
      first != withdrawals_.end() && first->first == series && first->second <= days.to;
  return is_found ? first->second : kNoDay;
}

VersionIds History::versions_speaking_of(SeriesId series) const {
  VersionIds versions = versions_of(series);
  auto withdrawal = withdrawals_.lower_bound({series, kNoDay});
  for (; withdrawal != withdrawals_.end() && withdrawal->first == series; ++withdrawal) {
    const Day day = withdrawal->second;
    const auto later =
        std::ranges::upper_bound(versions, day, {}, std::bind_front(&History::day_of, this));
    versions.insert(later, find_version(day));
  }
  return versions;
}

VersionIds History::versions_of_any(const SeriesIds& series) const {
  PerVersion<bool> has_any(version_days_.size());
  for (const SeriesId one : series) {
    for (const VersionId version : versions_speaking_of(one)) has_any[version] = true;
  }
  VersionIds versions = version_order_;
  std::erase_if(versions, [&](VersionId version) { return !has_any[version]; });
  return versions;
}

std::vector<VersionIds> History::versions_by(const Column& group_of_series) const {
  HUBTARGET_ASSERT(std::cmp_equal(group_of_series.size(), series_count()));
  std::vector<SeriesIds> members(group_of_series.levels().size());
  for (const SeriesId series : all_series())
    members[group_of_series.codes()[series.row()]].push_back(series);
  std::vector<VersionIds> versions;
  for (const SeriesIds& group : members) versions.push_back(versions_of_any(group));
  return versions;
}

VersionId History::add_version(Day day) {
  if (const VersionId known = find_version(day)) return known;
  const auto later =
      std::ranges::upper_bound(version_order_, day, {}, std::bind_front(&History::day_of, this));
  const VersionId version = version_days_.add(day);
  held_.add({});
  version_order_.insert(later, version);
  return version;
}

/// The values as `ValueLog` takes them: plain numbers.
Column History::encode(size_t column, const Column& values) {
  if (values_[column].type != Type::Text) return values.plain();
  Numbers by_level;
  for (const Value& level : values.levels())
    by_level.push_back(level.is_null() ? kNull : texts_.add(level));
  return {Type::Double, gather(by_level, values.codes())};
}

void History::add(const Prepared& rows) {
  const GroupKeys keys = add_groups(rows.keys);
  rows_added_ += std::ssize(rows.batch.rows);
  add_faults(rows, keys);
  // Each of these steps is a tight loop over the rows, which is faster than one loop that does all.
  const RowUnits placed = mark_held(rows, keys, add_units(rows, keys));
  for (size_t column = 0; column < values_.size(); ++column) log_column(column, rows, keys, placed);
}

History::GroupKeys History::add_groups(const Frame& keys) {
  GroupKeys groups{.series = series_at(series_.add(keys)), .versions = VersionIds(keys.size())};
  groups.days = versioned_ ? keys["as_of"].days() : std::vector<Day>(keys.size(), kUnversioned);
  series_versions_.resize(series_.size());
  for (size_t group = 0; group < keys.size(); ++group) {
    const Day day = groups.days[group];
    if (day == kNoDay) continue;
    const bool repeats_day = group > 0 && groups.days[group - 1] == day;
    const VersionId version = repeats_day ? groups.versions[group - 1] : add_version(day);
    groups.versions[group] = version;

    VersionIds& of_series = series_versions_[groups.series[group]];
    if (!of_series.empty() && of_series.back() == version) continue;
    const auto place =
        std::ranges::lower_bound(of_series, day, {}, std::bind_front(&History::day_of, this));
    if (place == of_series.end() || *place != version) of_series.insert(place, version);
  }
  return groups;
}

void History::add_faults(const Prepared& rows, const GroupKeys& keys) {
  for (const Fault& fault : rows.batch.faults) {
    const auto text = [&] { return rows.batch.place(fault).text() + ": " + fault.problem; };
    const bool is_no_row = fault.row == kNoRow;
    if (is_no_row) ++rows_added_;
    if (is_no_row || rows.keys.has(fault.column)) {
      if (unplaced_row_.empty()) unplaced_row_ = text();
    } else if (fault.column == date_column_ || contains(value_columns(), fault.column)) {
      const int32_t group = rows.groups.of_row[fault.row];
      unreadable_.try_emplace({keys.series[group], keys.versions[group]}, text());
    }
  }
  const auto undated = std::ranges::find(keys.versions, VersionId::none());
  if (undated != keys.versions.end() && unplaced_row_.empty()) {
    const int32_t row = rows.groups.first_row[undated - keys.versions.begin()];
    unplaced_row_ = rows.batch.place(row).text() + ": as_of is missing.";
  }
}

/// Also makes room for them in the versions that are to hold them.
UnitIds History::add_units(const Prepared& rows, const GroupKeys& keys) {
  const Column& date_column = rows.batch.rows[date_column_];
  std::vector<Day> dates;
  for (const Value& level : date_column.levels()) dates.push_back(level.day());
  const std::span<const int32_t> date_codes = date_column.codes();
  const std::span<const int32_t> groups = rows.groups.of_row;

  UnitIds units(groups.size());
  UnitId lowest(INT32_MAX);
  for (size_t row = 0; row < units.size(); ++row) {
    if (!keys.versions[groups[row]]) continue;
    units[row] = units_.add(keys.series[groups[row]], dates[date_codes[row]]);
    lowest = std::min(lowest, units[row]);
  }
  newest_.resize(units_.size(), kNoDay);
  for (const VersionId version : keys.versions) {
    if (version) held_[version].reserve(lowest, UnitId(units_.size() - 1));
  }
  return units;
}

History::RowUnits History::mark_held(const Prepared& rows, const GroupKeys& keys, UnitIds units) {
  const std::span<const int32_t> groups = rows.groups.of_row;
  std::vector<UnitSet*> held;
  for (const VersionId version : keys.versions) held.push_back(version ? &held_[version] : nullptr);

  std::vector<Day> newest_before(units.size());
  std::vector<std::pair<size_t, UnitId>> repeats;
  for (size_t row = 0; row < units.size(); ++row) {
    const UnitId unit = units[row];
    if (!unit) continue;
    const bool is_new = held[groups[row]]->insert(unit);
    if (!is_new) {
      repeats.emplace_back(row, unit);
      units[row] = UnitId::none();
    }
    newest_before[row] = newest_[unit];
    newest_[unit] = std::max(newest_before[row], keys.days[groups[row]]);
  }
  for (const auto& [row, unit] : repeats) {
    const VersionId version = keys.versions[groups[row]];
    ++surplus_[{series_of(unit), version}];
    repeated_.add(pack(unit.row(), version.row()));
  }
  return {std::move(units), std::move(newest_before), std::move(repeats)};
}

void History::log_column(size_t column, const Prepared& rows, const GroupKeys& keys,
                         const RowUnits& placed) {
  const Column encoded = encode(column, rows.batch.rows[values_[column].name]);
  const std::span<const double> values = encoded.numbers();
  const std::span<const int32_t> groups = rows.groups.of_row;
  const std::span<const UnitId> units = placed.units;
  const std::span<const Day> days = keys.days;
  const std::span<const Day> newest_before = placed.newest_before;
  ValueLog& log = logs_[column];
  log.resize(units_.size());
  for (size_t row = 0; row < units.size(); ++row) {
    if (units[row]) log.set(units[row], days[groups[row]], values[row], newest_before[row]);
  }
  // The first of two values is the one that is logged.
  for (const auto& [row, unit] : placed.repeats) {
    if (agree(log.at(unit, days[groups[row]]), values[row])) continue;
    conflicts_.try_emplace({unit, keys.versions[groups[row]], column},
                           Conflict{rows.batch.place(row), values[row]});
  }
}

void History::remove(const SeriesIds& series, VersionId version) {
  HUBTARGET_ASSERT(version);
  for (const SeriesId one : series) {
    std::erase(series_versions_[one], version);
    unreadable_.erase({one, version});
    surplus_.erase({one, version});
  }
  const PerSeries<bool> removed = mask_of(series);
  for (const UnitId unit : all_units()) {
    if (holds(version, unit) && removed[series_of(unit)]) held_[version].erase(unit);
  }
  std::erase_if(conflicts_, [&](const auto& conflict) {
    const ConflictKey& key = conflict.first;
    return key.version == version && removed[series_of(key.unit)];
  });
}

int64_t History::surplus_rows(VersionId version, SeriesId series) const {
  const auto found = surplus_.find({series, version});
  return found == surplus_.end() ? 0 : found->second;
}

void History::require_one_value(VersionId version, UnitId unit, size_t column) const {
  const auto conflict = conflicts_.find({unit, version, column});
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

PerUnit<bool> History::conflicting_units() const {
  PerUnit<bool> conflicting(unit_count());
  for (const auto& [key, conflict] : conflicts_) {
    if (key.column == kObservation) conflicting[key.unit] = true;
  }
  return conflicting;
}

void History::require_no_conflict(UnitId unit) const {
  auto entry = conflicts_.lower_bound({unit, VersionId(0), 0});
  for (; entry != conflicts_.end() && entry->first.unit == unit; ++entry)
    require_one_value(entry->first.version, unit, kObservation);
}

void History::require_readable(VersionId version, SeriesId series) const {
  if (const auto fault = unreadable_.find({series, version}); fault != unreadable_.end())
    fail_data("{} This version is needed, so correct it.", fault->second);
}

void History::require_readable(const Cells& cells) const {
  for (size_t row = 0; row < cells.size(); ++row)
    require_readable(cells.versions[row], series_of(cells.units[row]));
}

PerSeries<bool> History::faulty_series(VersionId version) const {
  PerSeries<bool> faulty(series_count());
  for (const auto& [key, fault] : unreadable_) {
    if (key.version == version) faulty[key.series] = true;
  }
  for (const auto& [key, conflict] : conflicts_) {
    if (key.version == version) faulty[series_of(key.unit)] = true;
  }
  return faulty;
}

Column History::values(const std::string& column, const Cells& cells) const {
  const size_t index = std::ranges::find(values_, column, &Field::name) - values_.begin();
  HUBTARGET_ASSERT(index < values_.size());
  const ValueLog& log = logs_[index];
  Numbers numbers(cells.size(), kNull);
  for (size_t row = 0; row < cells.size(); ++row) {
    const auto [version, unit] = cells[row];
    if (!version) continue;
    if (!conflicts_.empty()) require_one_value(version, unit, index);
    numbers[row] = log.at(unit, day_of(version));
  }
  if (values_[index].type != Type::Text) return {values_[index].type, std::move(numbers)};
  return Column(Type::Double, std::move(numbers)).map(Type::Text, [&](const Value& code) {
    return code.is_null() ? code : texts_.values()[static_cast<size_t>(code.number())];
  });
}

Frame History::units(const UnitIds& units) const {
  Rows series(units.size());
  std::vector<Day> dates(units.size());
  for (size_t row = 0; row < units.size(); ++row) {
    series[row] = series_of(units[row]).row();
    dates[row] = date_of(units[row]);
  }
  Frame frame(units.size());
  frame.set(date_column_, Column::of_days(dates)).set_all(series_.tuples().take(series));
  return frame;
}

Frame History::rows(const Cells& cells) const {
  Frame frame = units(cells.units);
  for (const Field& field : values_) frame.set(field.name, values(field.name, cells));
  if (versioned_) {
    const std::vector<Day> days(version_days_.begin(), version_days_.end());
    frame.set("as_of", Column::of_days(days).take(as_rows(cells.versions)));
  }
  return frame;
}

}  // namespace hubtarget

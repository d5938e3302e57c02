#include "history/target_history.h"

namespace hubtarget {

TargetHistory::TargetHistory(const HubConfig& config, const History& history, std::string target)
    : config_(config), history_(history), target_(std::move(target)), all_keys_(history.series()) {
  series_ = series_at(config.tasks().labels_of(all_keys_).rows_where(
      [&](const Value& label) { return label.text() == target_; }));
  for (const VersionId version : history.versions_of_any(series_))
    days_.push_back(history.day_of(version));
}

SeriesIds TargetHistory::series_in(const Cover& cover) const {
  return gather(series_, cover.rows_in(keys_of(series_)));
}

PerSeries<bool> TargetHistory::mask_of_rows(const Frame& rows) const {
  SeriesIds series = history_.find_series(distinct_rows(rows.select(schema().series_columns())));
  std::erase(series, SeriesId::none());
  return history_.mask_of(series);
}

void TargetHistory::require_whole_from(Day day) const {
  if (day < history_.whole_from()) throw EarlierVersionsNeeded();
}

Day TargetHistory::newest_day(SeriesId series, Day day) const {
  require_whole_from(day + 1);
  const VersionId version = history_.newest_version(series, day);
  return version ? history_.day_of(version) : kNoDay;
}

Cells TargetHistory::cells_of(const SeriesIds& series,
                              const std::function<VersionId(SeriesId)>& version_of) const {
  PerSeries<VersionId> versions(history_.series_count());
  for (const SeriesId one : series) versions[one] = version_of(one);
  Cells cells;
  const bool has_any =
      std::ranges::any_of(series, [&](SeriesId one) { return bool{versions[one]}; });
  if (!has_any) return cells;
  for (const UnitId unit : history_.all_units()) {
    const VersionId version = versions[history_.series_of(unit)];
    if (version && history_.holds(version, unit)) cells.add(version, unit);
  }
  return cells;
}

Cells TargetHistory::held_on(const SeriesIds& series, Day day) const {
  require_whole_from(day);
  const VersionId version = history_.find_version(day);
  return cells_of(series, [&](SeriesId /*series*/) { return version; });
}

Cells TargetHistory::known_on(const SeriesIds& series, Day day) const {
  require_whole_from(day + 1);
  return cells_of(series, [&](SeriesId one) { return history_.newest_version(one, day); });
}

PerSeries<bool> TargetHistory::changed_on(Day day) const {
  require_whole_from(day);
  const VersionId version = history_.find_version(day);
  PerSeries<bool> changed(history_.series_count());
  PerSeries<VersionId> compared_with(history_.series_count());
  for (const SeriesId series : series_) {
    if (!holds_on(series, day)) continue;
    compared_with[series] = history_.newest_version(series, day - 1);
    changed[series] = !compared_with[series];
  }
  for (const UnitId unit : history_.all_units()) {
    const SeriesId series = history_.series_of(unit);
    const VersionId before = compared_with[series];
    if (!before || changed[series]) continue;
    const bool is_held = history_.holds(version, unit);
    if (is_held != history_.holds(before, unit)) {
      changed[series] = true;
    } else if (is_held) {
      changed[series] = !agree(history_.first_observation(version, unit),
                               history_.first_observation(before, unit));
    }
  }
  return changed;
}

Frame TargetHistory::observations(const Cells& cells) const {
  Numbers values(cells.size());
  for (size_t row = 0; row < values.size(); ++row)
    values[row] = history_.first_observation(cells.versions[row], cells.units[row]);
  return history_.units(cells.units).set("observation", Column(Type::Double, std::move(values)));
}

Frame TargetHistory::copy_to(Day day, const Cells& cells) const {
  history_.require_readable(cells);
  Frame rows = history_.rows(cells);
  if (schema().versioned())
    rows.set("as_of", Column::constant(Type::Date, Value(day), rows.size()));
  return rows.conform(schema().fields());
}

Day last_date(const Frame& rows, const Schema& schema, Day limit) {
  const std::vector<Day> dates = rows[schema.date_column].days();
  const Column values = rows["observation"].plain();
  Day last = kNoDay;
  for (size_t row = 0; row < dates.size(); ++row) {
    if (!std::isnan(values.numbers()[row]) && dates[row] <= limit)
      last = std::max(last, dates[row]);
  }
  return last;
}

}  // namespace hubtarget

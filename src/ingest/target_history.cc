#include "ingest/target_history.h"

namespace hubtarget {

TargetHistory::TargetHistory(const HubConfig& config, const History& history, std::string target)
    : config_(config), history_(history), target_(std::move(target)), all_keys_(history.series()) {
  series_ = config.tasks().labels_of(all_keys_).rows_where(
      [&](const Value& label) { return label.text() == target_; });
  std::vector<bool> holds_target(history.versions().size());
  for (const int32_t one : series_) {
    for (const int32_t version : history.versions_of(one)) holds_target[version] = true;
  }
  for (const int32_t version : history.versions()) {
    if (holds_target[version]) days_.push_back(history.day_of(version));
  }
}

Rows TargetHistory::series_in(const Cover& cover) const {
  return gather(series_, cover.rows_in(keys_of(series_)));
}

std::vector<bool> TargetHistory::mask_of(const Rows& series) const {
  std::vector<bool> mask(history_.series_count());
  for (const int32_t one : series) mask[one] = true;
  return mask;
}

std::vector<bool> TargetHistory::mask_of_rows(const Frame& rows) const {
  Codes series = history_.find_series(distinct_rows(rows.select(schema().series_columns())));
  std::erase(series, -1);
  return mask_of(series);
}

void TargetHistory::require_whole_from(Day day) const {
  if (day < history_.whole_from()) throw EarlierVersionsNeeded();
}

Day TargetHistory::newest_day(int32_t series, Day day) const {
  require_whole_from(day + 1);
  const int32_t version = history_.newest_of(history_.versions_of(series), day);
  return version < 0 ? kNoDay : history_.day_of(version);
}

Cells TargetHistory::cells_of(const Rows& series,
                              const std::function<int32_t(int32_t)>& version_of) const {
  Rows versions(history_.series_count(), -1);
  for (const int32_t one : series) versions[one] = version_of(one);
  Cells cells;
  if (std::ranges::count(versions, -1) == std::ssize(versions)) return cells;
  for (int32_t unit = 0; unit < history_.unit_count(); ++unit) {
    const int32_t version = versions[history_.series_of(unit)];
    if (version >= 0 && history_.holds(version, unit)) cells.add(version, unit);
  }
  return cells;
}

Cells TargetHistory::held_on(const Rows& series, Day day) const {
  require_whole_from(day);
  const int32_t version = history_.find_version(day);
  return cells_of(series, [&](int32_t) { return version; });
}

Cells TargetHistory::known_on(const Rows& series, Day day) const {
  require_whole_from(day + 1);
  return cells_of(series,
                  [&](int32_t one) { return history_.newest_of(history_.versions_of(one), day); });
}

std::vector<bool> TargetHistory::changed_on(Day day) const {
  require_whole_from(day);
  const int32_t version = history_.find_version(day);
  std::vector<bool> changed(history_.series_count());
  Rows compared_with(history_.series_count(), -1);
  for (const int32_t one : series_) {
    if (newest_day(one, day) != day) continue;
    compared_with[one] = history_.newest_of(history_.versions_of(one), day - 1);
    changed[one] = compared_with[one] < 0;
  }
  for (int32_t unit = 0; unit < history_.unit_count(); ++unit) {
    const int32_t one = history_.series_of(unit);
    const int32_t before = compared_with[one];
    if (before < 0 || changed[one]) continue;
    const bool is_held = history_.holds(version, unit);
    changed[one] = is_held != history_.holds(before, unit) ||
                   (is_held && !agree(history_.first_observation(version, unit),
                                      history_.first_observation(before, unit)));
  }
  return changed;
}

Frame TargetHistory::observations(const Cells& cells) const {
  Numbers values(cells.units.size());
  for (size_t row = 0; row < values.size(); ++row)
    values[row] = history_.first_observation(cells.versions[row], cells.units[row]);
  return history_.units(cells.units).set("observation", Column(Type::Double, std::move(values)));
}

Frame TargetHistory::copy_to(Day day, const Cells& cells) const {
  for (size_t row = 0; row < cells.units.size(); ++row)
    history_.require_readable(cells.versions[row], history_.series_of(cells.units[row]));
  Frame rows = history_.rows(cells.versions, cells.units);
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

#include "history/target_history.h"

#include "hubtarget/error.h"

namespace hubtarget {

TargetHistory::TargetHistory(const HubConfig& config, const History& history, std::string target)
    : config_(config), history_(history), target_(std::move(target)), all_keys_(history.series()) {
  series_ = series_at(config.tasks().labels_of(all_keys_).rows_where(
      [&](const Value& label) { return label.text() == target_; }));
  for (const VersionId version : history.versions_of_any(series_))
    days_.push_back(history.day_of(version));
  strata_ = keys_of(series_).select(without(all_keys_.names(), config.tasks().target_columns));
  if (const Target* listed = config.tasks().find_target(target_))
    time_unit_ = listed->time_unit.value_or(time_unit_);
  for (const std::string& column : among(config.tasks().round_columns(), strata_.names())) {
    if (strata_[column].type() == Type::Date) round_columns_.push_back(column);
  }
}

const Definitions* TargetHistory::definitions() const {
  try {
    return &config_.definitions();
  } catch (const DataError&) {
    return nullptr;
  }
}

SeriesBlocks TargetHistory::describe(const SeriesIds& series) const {
  Rows positions;
  for (const SeriesId one : series) positions.push_back(static_cast<int32_t>(position_of(one)));
  return catalog_.get().describe(positions);
}

SeriesIds TargetHistory::select(const SeriesBlocks& blocks) const {
  if (blocks.empty()) return {};
  return gather(series_, catalog_.get().select(blocks));
}

Day TargetHistory::first_round(const Frame& rows) const {
  Day first = kLatest;
  for (const std::string& column : round_columns_) {
    for (const Day round : rows[column].days()) {
      if (round != kNoDay) first = std::min(first, round);
    }
  }
  return first == kLatest ? kNoDay : first;
}

std::optional<int> TargetHistory::find_days_to_freeze() const {
  const Target* listed = config_.tasks().find_target(target_);
  if (listed == nullptr || definitions() == nullptr) return std::nullopt;
  const auto& freeze = definitions()->targets[config_.tasks().index_of(*listed)].freeze;
  if (!freeze || !freeze->after_round) return std::nullopt;
  return freeze->days;
}

bool TargetHistory::has_ended(SeriesId series, Day day, Day first_round) const {
  return std::ranges::any_of(round_columns_, [&](const std::string& column) {
    const Day round = all_keys_[column].day(series.row());
    if (round == kNoDay) return false;
    const std::optional<int> days = days_to_freeze_.get();
    return days && schema().versioned() ? day > round + *days : round < first_round;
  });
}

std::vector<bool> TargetHistory::find_retired() const {
  std::vector<bool> retired(series_.size());
  const bool is_attribute = config_.tasks().find_target(target_) == nullptr;
  if (is_attribute || definitions() == nullptr) return retired;
  const Frame keys = keys_of(series_);
  for (const int32_t row : unmatched(config_.matcher().first(keys))) retired[row] = true;
  for (const SourceDefinition* source : sources_of(config_, target_)) {
    if (!source->covers) continue;
    for (const int32_t row : rows_flagged(in_declared_cover(config_, *source, keys)))
      retired[row] = false;
  }
  return retired;
}

SeriesIds TargetHistory::series_in(const Cover& cover) const {
  return gather(series_, cover.rows_in(keys_of(series_)));
}

SeriesIds TargetHistory::series_of(const Frame& rows) const {
  SeriesIds series = history_.find_series(distinct_rows(rows.select(schema().series_columns())));
  std::erase(series, SeriesId::none());
  return series;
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

Names targets_in(const HubConfig& config, const History& history) {
  const Column labels = config.tasks().labels_of(history.series()).compact();
  Names targets;
  for (const Value& label : labels.levels()) targets.push_back(label.text());
  return targets;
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

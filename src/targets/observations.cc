#include "targets/observations.h"

namespace hubtarget {

Observations::Observations(const OpenHub& hub, std::shared_ptr<const History> history, Day as_of)
    : hub_(hub),
      history_(std::move(history)),
      as_of_(as_of),
      last_day_(as_of),
      strata_(
          without(hub.config.time_series().series_columns(), hub.config.tasks().target_columns)),
      series_(history_->series()),
      anchors_(series_.size(), kNoDay) {
  if (as_of == kLatest && !history_->versions().empty())
    last_day_ = history_->day_of(history_->versions().back());
  const Column labels = hub.config.tasks().labels_of(series_);
  Rows newest(series_.size());
  for (int32_t series = 0; series < history_->series_count(); ++series) {
    newest[series] = history_->newest_of(history_->versions_of(series), as_of);
    if (newest[series] >= 0)
      by_label_[labels.levels()[labels.codes()[series]].text()].push_back(series);
  }
  for (int32_t unit = 0; unit < history_->unit_count(); ++unit) {
    const int32_t series = history_->series_of(unit);
    if (newest[series] >= 0 && history_->holds(newest[series], unit))
      anchors_[series] = std::max(anchors_[series], history_->date_of(unit));
  }
}

Observations Observations::load(const OpenHub& hub, Day as_of, HistoryCache* cache,
                                const Filter& filter) {
  hub.store.dataset(DatasetKind::TimeSeries).require_readable();
  const Schema& schema = hub.config.time_series();
  const Definitions& definitions = hub.config.definitions();
  const bool frozen = std::ranges::any_of(definitions.targets, [](const TargetDefinition& target) {
    return target.freeze.has_value();
  });
  // A formula may reach into other series, and a freeze needs to know the newest version of all.
  const bool all_direct =
      !frozen && std::ranges::all_of(definitions.targets, &TargetDefinition::is_direct);
  const Filter on_strata = filter.on(
      all_direct ? without(schema.series_columns(), hub.config.tasks().target_columns) : Names());
  auto history = load_history(
      hub, {as_of, !frozen, Resolve::Series, on_strata, definitions.extra_columns()}, cache);
  require_known_on(hub, *history, as_of);
  return {hub, std::move(history), as_of};
}

const Rows& Observations::series_of(const Target& target) const {
  static const Rows none;
  const auto found = by_label_.find(target.label);
  return found == by_label_.end() ? none : found->second;
}

bool Observations::can_derive(const TargetDefinition& definition) const {
  return std::ranges::none_of(definition.series,
                              [&](const Target* target) { return series_of(*target).empty(); });
}

std::string why_underivable(const TargetDefinition& definition) {
  if (definition.written) return "the time series lacks its source";
  return definition.target->fits_time_series ? "it has no series and no definition"
                                             : "it has no definition";
}

Codes Observations::find(const Target& target, const Frame& rows) const {
  Codes found(rows.size(), -1);
  if (series_of(target).empty()) return found;
  const Frame strata = rows.conform(series_.select(strata_).fields());
  const Groups groups = group_rows(strata);
  return gather(
      history_->find_series(strata.take(groups.first_row)
                                .set_all(hub_.config.tasks().target_frame(target, groups.size()))),
      groups.of_row);
}

Codes Observations::find_attribute(const std::string& name, const Frame& rows) const {
  Codes found(rows.size(), -1);
  const auto own = by_label_.find(name);
  if (own == by_label_.end()) return found;
  const Frame keys = series_.take(own->second);
  Names given = strata_;
  std::erase_if(given, [&](const std::string& column) {
    return keys[column].rows_where(&Value::is_null).size() == keys.size();
  });
  const Rows matches = match_rows(rows.conform(keys.select(given).fields()), keys, given);
  for (size_t row = 0; row < found.size(); ++row)
    found[row] = matches[row] < 0 ? -1 : own->second[matches[row]];
  return found;
}

Values Observations::dates_of(const Target& target) const {
  std::vector<bool> own(series_.size());
  for (const int32_t series : series_of(target)) own[series] = true;
  KeyIndex seen;
  Values dates;
  for (int32_t unit = 0; unit < history_->unit_count(); ++unit) {
    const Day date = history_->date_of(unit);
    if (own[history_->series_of(unit)] && date != kNoDay &&
        seen.add(pack(0, date)) == std::ssize(dates))
      dates.emplace_back(date);
  }
  std::sort(dates.begin(), dates.end());
  return dates;
}

}  // namespace hubtarget

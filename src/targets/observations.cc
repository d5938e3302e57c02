#include "targets/observations.h"

#include <climits>

#include "base/errors.h"
#include "storage/stored_faults.h"

namespace hubtarget {
namespace {

PerSeries<VersionId> newest_versions(const History& history, Day as_of) {
  PerSeries<VersionId> newest(history.series_count());
  for (const SeriesId series : history.all_series())
    newest[series] = history.newest_version(series, as_of);
  return newest;
}

/// The series column that holds the date of every task's round, or empty. No formula reaches into
/// the series of another round, since `total` ranges only over text.
std::string round_of_series(const HubConfig& config) {
  Names columns;
  for (const ModelTask& task : config.tasks().model_tasks) add_once(columns, task.round_column);
  const bool is_found = columns.size() == 1 && config.tasks().type_of(columns[0]) == Type::Date &&
                        contains(config.time_series().series_columns(), columns[0]);
  return is_found ? columns[0] : "";
}

}  // namespace

EarliestDays days_observed(const HubConfig& config, Day as_of) {
  const std::string round = round_of_series(config);
  std::optional<int> soonest;
  for (const TargetDefinition& definition : config.definitions().targets) {
    if (!definition.freeze) continue;
    // Unless a series is frozen with its round, its dates are frozen on ever later days.
    if (!definition.freeze->after_round || round.empty()) return nullptr;
    soonest = std::min(soonest.value_or(INT_MAX), definition.freeze->days);
  }
  if (!soonest) return from_day_on(as_of);
  return [round, delay = *soonest, as_of](const Frame& series) {
    std::vector<Day> days = series[round].days();
    for (Day& day : days) day = day == kNoDay ? kNoDay : std::min(as_of, day + delay);
    return days;
  };
}

Observations::Observations(const OpenHub& hub, std::shared_ptr<const History> history, Day as_of)
    : hub_(hub),
      history_(std::move(history)),
      as_of_(as_of),
      last_day_(as_of),
      strata_(hub.config.strata()),
      series_(history_->series()),
      dates_(*history_, newest_versions(*history_, as_of)),
      provenance_(std::make_shared<const Provenance>(hub.config, *history_)) {
  if (as_of == kLatest && !history_->versions().empty())
    last_day_ = history_->day_of(history_->versions().back());
  const Column labels = hub.config.tasks().labels_of(series_);
  for (const SeriesId series : history_->all_series()) {
    if (history_->newest_of(history_->versions_of(series), as_of))
      by_label_[labels.at(series.row()).text()].push_back(series);
  }
}

Observations Observations::load(const OpenHub& hub, Day as_of, HistoryCache* cache,
                                const Filter& filter, bool every_version) {
  const Dataset& dataset = hub.store.dataset(DatasetKind::TimeSeries);
  if (!dataset.exists() && !hub.config.tasks().has_series_target())
    fail_data("{}", kNoSeriesTarget);
  dataset.require_readable();
  HistoryNeeds needs{.until = as_of,
                     .since = every_version ? nullptr : days_observed(hub.config, as_of),
                     .extras = hub.config.definitions().extra_columns()};
  auto history = load_history(hub, needs, cache);
  if (adoption_needs_more(hub.config, *history)) {
    needs.since = nullptr;
    history = load_history(hub, needs, cache);
  }
  require_known_on(hub, *history, as_of);
  Observations observations(hub, std::move(history), as_of);
  const Filter on_strata = filter.on(observations.strata());
  SeriesIds known = series_at(on_strata.matching(observations.series()));
  std::erase_if(known, [&](SeriesId series) { return !observations.dates().version(series); });
  for (const std::string& repair : respell(observations.keys_of(known), hub.config.tasks()).repairs)
    hub.context.warn(
        fmt::format("{}: {}, so no task gets those values. Run `hubtarget convert` to repair it.",
                    printable(dataset.path), repair));
  return observations;
}

std::optional<Period> Observations::period_at(SeriesId series, Day date, Day day) const {
  const VersionId version = series ? history_->newest_version(series, day) : VersionId::none();
  if (!version || date == kNoDay) return std::nullopt;
  return provenance_->trace(series, date, version).period;
}

Day Observations::last_date(const Target& target) const {
  Day last = kNoDay;
  for (const SeriesId series : series_of(target)) {
    const Day own = dates_.last_date_with_value(series);
    if (own <= last) continue;
    const Day delivered = provenance_->trace(series, own, dates_.version(series)).day;
    last = std::max(last, delivered == kNoDay ? own : std::min(own, delivered));
  }
  return last;
}

const SeriesIds& Observations::series_of(const Target& target) const {
  static const SeriesIds none;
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

SeriesIds Observations::find(const Target& target, const Frame& rows) const {
  if (series_of(target).empty()) return SeriesIds(rows.size());
  const Frame strata = rows.conform(series_.select(strata_).fields());
  const Groups groups = group_rows(strata);
  return gather(
      history_->find_series(strata.take(groups.first_row)
                                .set_all(hub_.config.tasks().target_frame(target, groups.size()))),
      groups.of_row);
}

SeriesIds Observations::find_attribute(const std::string& name, const Frame& rows) const {
  SeriesIds found(rows.size());
  const auto own = by_label_.find(name);
  if (own == by_label_.end()) return found;
  const Frame keys = keys_of(own->second);
  Names given = strata_;
  std::erase_if(given, [&](const std::string& column) {
    return keys[column].rows_where(&Value::is_null).size() == keys.size();
  });
  const Rows matches = match_rows(rows.conform(keys.select(given).fields()), keys, given);
  for (size_t row = 0; row < found.size(); ++row) {
    if (matches[row] != kNoRow) found[row] = own->second[matches[row]];
  }
  return found;
}

UnitIds Observations::units_of(const Target& target) const {
  const PerSeries<bool> own = history_->mask_of(series_of(target));
  return history_->all_units().where([&](UnitId unit) {
    const SeriesId series = history_->series_of(unit);
    const VersionId version = dates_.version(series);
    return own[series] && version && history_->date_of(unit) != kNoDay &&
           history_->holds(version, unit);
  });
}

Numbers Observations::values_of(const Target& target) const {
  Numbers values;
  for (const UnitId unit : units_of(target))
    values.push_back(history_->first_observation(dates_.version(history_->series_of(unit)), unit));
  return values;
}

Values Observations::dates_of(const Target& target) const {
  KeyIndex seen;
  Values dates;
  for (const UnitId unit : units_of(target)) {
    const Day date = history_->date_of(unit);
    const bool is_new = seen.add(pack(0, date)) == std::ssize(dates);
    if (is_new) dates.emplace_back(date);
  }
  std::sort(dates.begin(), dates.end());
  return dates;
}

}  // namespace hubtarget

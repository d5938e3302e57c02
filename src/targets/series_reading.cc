// How a target's formulas read the time series.
#include "base/errors.h"
#include "targets/target_scope.h"

namespace hubtarget {

const SeriesIds& TargetScope::own_series() {
  if (!own_series_) own_series_ = observations_.find(*definition_->series[0], points_.ids);
  return *own_series_;
}

Day TargetScope::last_date() {
  if (!last_date_) last_date_ = observations_.last_date(*definition_->series[0]);
  return *last_date_;
}

bool TargetScope::has_later_date(SeriesId series, VersionId version, Day date) const {
  const History& history = observations_.history();
  const Day last = std::min(observations_.cadences().last_date(series), history.day_of(version));
  for (Day later = date + 1; later <= last; ++later) {
    if (history.find_held(version, series, later)) return true;
  }
  return false;
}

/// The date is either a gap, or beyond the end of what the version has. `series` and `version` may
/// be none.
void TargetScope::note_absent(size_t row, SeriesId series, VersionId version, Day date) {
  const Cadences& cadences = observations_.cadences();
  const TimeUnit period = definition_->series[0]->time_unit.value_or(definition_->period);
  if (date == kNoDay) {
    blame(row, version ? Cause::NoDate : Cause::NoSeries);
    return;
  }
  bool is_gap = false;
  if (!version) {
    blame(row, Cause::NoSeries);
    is_gap = date <= std::min(known_by_[row], last_date());
  } else if (cadences.is_out_of_step(series, date, period)) {
    veto(row, Cause::OutOfStep);
  } else if (date > std::min(cadences.last_date(series), last_date())) {
    blame(row, Cause::NotYet);
  } else {
    // The newest version goes on past the date. An earlier one may have ended before it.
    is_gap = version == cadences.version(series) || has_later_date(series, version, date);
    blame(row, is_gap ? Cause::NotReported : Cause::ReportedLate);
  }
  Day& last = is_gap ? reached_[row] : awaited_[row];
  last = std::max(last, date);
}

/// An NA for a period that has not ended, or after every value of its target, only holds its place.
void TargetScope::note_present(size_t row, VersionId version, UnitId unit, bool is_null) {
  const History& history = observations_.history();
  const Day date = history.date_of(unit);
  if (date == kNoDay) return;
  const bool is_monthly =
      definition_->series[0]->time_unit == TimeUnit::Monthly &&
      observations_.cadences().is_regular(history.series_of(unit), TimeUnit::Monthly);
  const Day end = is_monthly ? period_of(date, TimeUnit::Monthly).to : date;
  const bool is_partial =
      history.day_of(version) != kUnversioned && end > observations_.reported_on(version, unit);
  if (is_null && (is_partial || date > last_date())) {
    blame(row, Cause::NotYet);
    awaited_[row] = std::max(awaited_[row], date);
  } else {
    caveats_[row].partial = caveats_[row].partial || is_partial;
    reached_[row] = std::max(reached_[row], date);
  }
}

Column TargetScope::read(const std::string& label, const SeriesIds& series,
                         const std::vector<Day>& dates, const std::string& column) {
  const History& history = observations_.history();
  Cells cells{VersionIds(size()), UnitIds(size())};
  VersionIds& versions = cells.versions;
  UnitIds& units = cells.units;
  UnitId guess(0);
  for (size_t row = 0; row < size(); ++row) {
    const VersionId version =
        series[row] ? history.newest_version(series[row], known_by_[row]) : VersionId::none();
    if (version) history.require_readable(version, series[row]);
    const UnitId unit =
        version ? history.find_held(version, series[row], dates[row], guess) : UnitId::none();
    if (!unit) {
      note_absent(row, series[row], version, dates[row]);
      continue;
    }
    versions[row] = version;
    units[row] = unit;
    guess = unit.next();
    newest_[row] = std::max(newest_[row], history.day_of(version));
  }
  Column values = history.values(column, cells);
  const bool is_observation = column == "observation";
  for (size_t row = 0; row < size(); ++row) {
    // An extra column, such as a population, may be there before the observation is.
    if (units[row] && is_observation)
      note_present(row, versions[row], units[row], values.is_null(row));
    if (values.is_null(row)) blame(row, Cause::ReportedMissing);
  }
  if (trace_ != nullptr) trace_reading(label, column, dates, cells, values);
  return values;
}

void TargetScope::trace_reading(const std::string& label, const std::string& column,
                                const std::vector<Day>& dates, const Cells& cells,
                                const Column& values) {
  const Frame strata =
      points_.ids.conform(observations_.series().select(observations_.strata()).fields());
  for (size_t row = 0; row < size(); ++row) {
    const std::string levels = strata.describe(row);
    const std::string series = levels.empty() ? label : fmt::format("{}, {}", label, levels);
    Value shown("not reported");
    Value as_of;
    if (const VersionId version = cells.versions[row]) {
      shown = Value(values.format(row));
      as_of = Value(from_day(to_day(observations_.history().day_of(version))));
    }
    add_once(trace_->observations,
             Values{Value(series), Value(from_day(dates[row])), Value(column), shown, as_of});
  }
}

Column TargetScope::extra_column(const Expr& name) {
  // The target that first reads the series says whether its days are added up.
  for (const TargetDefinition* reader = definition_; reader != nullptr; reader = reader->from) {
    const std::optional<TimeUnit> unit = reader->target->time_unit;
    if (!unit || reader->aggregate.value_or(Aggregate::Last) == Aggregate::Last) continue;
    if (reader->from != nullptr && !reader->converts(*reader->from)) continue;
    for (size_t row = 0; row < size(); ++row) {
      const SeriesId series = own_series()[row];
      if (series && points_.date[row] != kNoDay &&
          observations_.cadences().at(series, points_.date[row], *unit) == Cadence::Finer)
        veto(row, Cause::DailyColumn);
    }
  }
  return read(definition_->series[0]->label, own_series(), points_.date, name.name)
      .with_type(name.type);
}

Column TargetScope::value_on_date(const TargetDefinition* other) {
  if (other != nullptr) return other_target(*other);
  return read(definition_->target->label, own_series(), points_.date, "observation")
      .with_type(Type::Double);
}

Cadence TargetScope::cadence_at(const TargetDefinition* other, size_t row) {
  const std::optional<TimeUnit> unit = definition_->target->time_unit;
  if (!unit || points_.date[row] == kNoDay) return Cadence::Same;
  if (other != nullptr) {
    if (!definition_->converts(*other)) return Cadence::Same;
    return other->target->time_unit < unit ? Cadence::Finer : Cadence::Coarser;
  }
  const SeriesId series = own_series()[row];
  if (!series) return Cadence::Same;
  return observations_.cadences().at(series, points_.date[row], *unit);
}

bool TargetScope::is_weekly(const TargetDefinition* other, size_t row) {
  if (other != nullptr) return other->target->time_unit == TimeUnit::Weekly;
  return observations_.cadences().is_regular(own_series()[row], TimeUnit::Weekly);
}

std::optional<DateRange> TargetScope::days_to_add(const TargetDefinition* other, size_t row) {
  const std::optional<Aggregate> aggregate = definition_->aggregate;
  const Cadence cadence = cadence_at(other, row);
  if (cadence == Cadence::Same) return std::nullopt;
  if (cadence == Cadence::Coarser) {
    if (aggregate != Aggregate::Last) veto(row, Cause::CoarserSeries);
    return std::nullopt;
  }
  if (is_weekly(other, row)) {
    veto(row, Cause::WeeksForMonths);
    return std::nullopt;
  }
  if (!aggregate) {
    veto(row, Cause::FinerSeries);
    return std::nullopt;
  }
  DateRange period =
      period_of(points_.date[row], definition_->target->time_unit.value_or(definition_->period));
  if (aggregate == Aggregate::Last) period.from = period.to;
  return period;
}

/// Of a finer series, that takes every day of the target's period.
Column TargetScope::value_of_period(const TargetDefinition* other) {
  Rows parents;
  std::vector<Day> days;
  for (size_t row = 0; row < size(); ++row) {
    const std::optional<DateRange> period = days_to_add(other, row);
    if (!period) continue;
    for (Day day = period->from; day <= period->to; ++day) days.push_back(day);
    parents.resize(days.size(), static_cast<int32_t>(row));
  }
  Column on_date = value_on_date(other);
  if (parents.empty()) return on_date;

  TargetScope parts = child(parents);
  parts.points_.date = std::move(days);
  const Column daily = parts.without_withheld(parts.value_on_date(other)).plain();
  Numbers values = on_date.plain().numbers();
  for (size_t first = 0, end = 0; first < parents.size(); first = end) {
    double sum = 0;
    for (; end < parents.size() && parents[end] == parents[first]; ++end) {
      sum += daily.numbers()[end];
      inherit_part(parts, end, parents[end], daily.is_null(end));
    }
    if (definition_->aggregate == Aggregate::Mean) sum /= static_cast<double>(end - first);
    values[parents[first]] = without_noise(sum);
  }
  return {Type::Double, std::move(values)};
}

}  // namespace hubtarget

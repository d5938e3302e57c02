// How a target's formulas read the time series.
#include "base/errors.h"
#include "targets/target_scope.h"

namespace hubtarget {
namespace {

/// A trace's `as_of`, `source`, `delivered` and `origin`.
Values whence(const Observations& observations, Cell cell) {
  const History& history = observations.history();
  const ValueOrigin origin = observations.provenance().trace(
      history.series_of(cell.unit), history.date_of(cell.unit), cell.version);
  const LogEntry unknown{.is_adopted = true};
  const LogEntry& entry = origin.entry != nullptr ? *origin.entry : unknown;
  return {Value(from_day(to_day(history.day_of(cell.version)))), Value::text_or_null(entry.source),
          Value(from_day(origin.day)),
          Value(entry.origin() + (origin.is_certain ? "" : ", or a later release"))};
}

}  // namespace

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
  const Day last = std::min(observations_.dates().last_date(series), history.day_of(version));
  for (Day later = date + 1; later <= last; ++later) {
    if (history.find_held(version, series, later)) return true;
  }
  return false;
}

/// The date is either a gap, or beyond the end of what the version has. `series` and `version` may
/// be none.
void TargetScope::note_absent(size_t row, SeriesId series, VersionId version, Day date) {
  const SeriesDates& series_dates = observations_.dates();
  const TimeUnit period = definition_->series[0]->time_unit.value_or(definition_->period);
  if (date == kNoDay) {
    blame(row, version ? Cause::NoDate : Cause::NoSeries);
    return;
  }
  bool is_gap = false;
  if (!version) {
    const bool is_withdrawn =
        series && observations_.history().withdrawal_in(series, {kNoDay, known_by_[row]}) != kNoDay;
    blame(row, is_withdrawn ? Cause::Withdrawn : Cause::NoSeries);
    is_gap = date <= std::min(known_by_[row], last_date());
  } else if (series_dates.is_out_of_step(series, date, period)) {
    veto(row, Cause::OutOfStep);
  } else if (date > std::min(series_dates.last_date(series), last_date())) {
    blame(row, Cause::NotYet);
  } else {
    // The newest version goes on past the date. An earlier one may have ended before it.
    is_gap = version == series_dates.version(series) || has_later_date(series, version, date);
    blame(row, is_gap ? Cause::NotReported : Cause::ReportedLate);
  }
  Day& last = is_gap ? reached_[row] : awaited_[row];
  last = std::max(last, date);
}

/// An NA for a period that has not ended, or after every value of its target, only holds its place.
void TargetScope::note_present(size_t row, Cell cell, bool is_null) {
  const History& history = observations_.history();
  const Provenance& provenance = observations_.provenance();
  const SeriesId series = history.series_of(cell.unit);
  const Day date = history.date_of(cell.unit);
  if (date == kNoDay) return;
  const ValueOrigin origin = provenance.trace(series, date, cell.version);
  const Day version = history.day_of(cell.version);
  const bool is_copy = origin.day < version;
  freshness_[row].add(
      {date, is_copy ? provenance.last_confirmed(series, origin, cell.version) : origin.day});

  const Day end = origin.period == Period::Monthly ? period_of(date, TimeUnit::Monthly).to : date;
  const bool is_partial = origin.day != kNoDay && end > origin.day;
  if (is_null && (is_partial || date > last_date())) {
    blame(row, Cause::NotYet);
    awaited_[row] = std::max(awaited_[row], date);
    return;
  }
  const bool may_have_ended = !origin.is_certain && end <= version;
  caveats_[row].add({.partial = is_partial, .age_in_doubt = is_partial && may_have_ended});
  reached_[row] = std::max(reached_[row], date);
}

void TargetScope::note_lapses(const SeriesIds& series, const std::vector<Day>& dates,
                              const Cells& cells) {
  bool has_lapsed = false;
  for (size_t row = 0; row < size(); ++row) {
    const bool asks_the_same =
        row > 0 && series[row] == series[row - 1] && known_by_[row] == known_by_[row - 1];
    if (!asks_the_same)
      has_lapsed =
          series[row] && observations_.provenance().has_lapsed(series[row], known_by_[row]);
    // An attribute need not come again.
    if (has_lapsed && cells.units[row] && dates[row] != kNoDay) caveats_[row].lapsed = true;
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
    if (units[row] && is_observation) note_present(row, cells[row], values.is_null(row));
    if (values.is_null(row)) blame(row, Cause::ReportedMissing);
  }
  note_lapses(series, dates, cells);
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
    Values cells_shown{Value(series), Value(from_day(dates[row])), Value(column)};
    if (cells.units[row]) {
      cells_shown.emplace_back(values.format(row));
      cells_shown = std::move(cells_shown) + whence(observations_, cells[row]);
    } else {
      cells_shown.emplace_back("not reported");
      cells_shown.resize(Trace::observation_fields().size());
    }
    add_once(trace_->observations, cells_shown);
  }
}

Column TargetScope::extra_column(const Expr& name) {
  // The target that first reads the series says whether its days are added up.
  for (const TargetDefinition* reader = definition_; reader != nullptr; reader = reader->from) {
    const std::optional<TimeUnit> unit = reader->target->time_unit;
    if (!unit || reader->aggregate.value_or(Aggregate::Last) == Aggregate::Last) continue;
    if (reader->from != nullptr && !reader->converts(*reader->from)) continue;
    for (size_t row = 0; row < size(); ++row) {
      const std::optional<Period> period =
          observations_.period_at(own_series()[row], points_.date[row], known_by_[row]);
      if (period && *period < period_for(*unit)) veto(row, Cause::DailyColumn);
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

std::optional<Period> TargetScope::period_read(const TargetDefinition* other, size_t row) {
  if (other == nullptr)
    return observations_.period_at(own_series()[row], points_.date[row], known_by_[row]);
  const std::optional<TimeUnit> unit = other->target->time_unit;
  if (!unit || points_.date[row] == kNoDay || !definition_->converts(*other)) return std::nullopt;
  return period_for(*unit);
}

std::optional<DateRange> TargetScope::days_to_add(const TargetDefinition* other, size_t row) {
  const std::optional<TimeUnit> unit = definition_->target->time_unit;
  if (!unit) return std::nullopt;
  const std::optional<Aggregate> aggregate = definition_->aggregate;
  const Period wanted = period_for(*unit);
  const Period given = period_read(other, row).value_or(wanted);
  if (given == wanted) return std::nullopt;
  if (given > wanted) {
    if (aggregate != Aggregate::Last) veto(row, Cause::CoarserSeries);
    return std::nullopt;
  }
  if (given != Period::Daily) {
    veto(row, Cause::WeeksForMonths);
    return std::nullopt;
  }
  if (!aggregate) {
    veto(row, Cause::FinerSeries);
    return std::nullopt;
  }
  DateRange period = period_of(points_.date[row], *unit);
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

#include "targets/cadence.h"

namespace hubtarget {

Cadences::Cadences(const History& history, PerSeries<VersionId> versions)
    : history_(&history), versions_(std::move(versions)), spacings_(versions_.size()) {
  HUBTARGET_ASSERT(std::cmp_equal(versions_.size(), history.series_count()));
  for (const UnitId unit : history.all_units()) {
    const SeriesId series = history.series_of(unit);
    const Day date = history.date_of(unit);
    if (date == kNoDay || !versions_[series] || !history.holds(versions_[series], unit)) continue;
    Spacing& spacing = spacings_[series];
    if (spacing.dates > 0) {
      spacing.one_weekday = spacing.one_weekday && (date - spacing.last) % 7 == 0;
      spacing.one_day_of_month =
          spacing.one_day_of_month &&
          phase_of(date, TimeUnit::Monthly) == phase_of(spacing.last, TimeUnit::Monthly);
    }
    ++spacing.dates;
    spacing.first = std::min(spacing.first, date);
    spacing.last = std::max(spacing.last, date);
    if (date > spacing.last_valued &&
        !std::isnan(history.first_observation(versions_[series], unit)))
      spacing.last_valued = date;
  }
}

bool Cadences::is_regular(SeriesId series, TimeUnit period) const {
  if (period == TimeUnit::Daily) return true;
  return period == TimeUnit::Weekly ? spacings_[series].one_weekday
                                    : spacings_[series].one_day_of_month;
}

bool Cadences::is_out_of_step(SeriesId series, Day date, TimeUnit period) const {
  return is_regular(series, period) && last_date(series) != kNoDay &&
         phase_of(date, period) != phase_of(last_date(series), period);
}

bool Cadences::holds(SeriesId series, Day date) const {
  return date != kNoDay && history_->find_held(versions_[series], series, date);
}

/// Two dates, or a few that lie far apart, may be in step by chance.
bool Cadences::comes_every(SeriesId series, TimeUnit period) const {
  const Spacing& spacing = spacings_[series];
  return is_regular(series, period) && spacing.dates >= 3 &&
         periods_between(spacing.first, spacing.last, period) < 2 * spacing.dates;
}

int Cadences::dates_within(SeriesId series, Day date, TimeUnit period, int enough) const {
  int count = 0;
  const Day first = std::max(shift(date, -1, period), kFirstDay) + 1;
  const Day end = shift(date, 1, period);
  for (Day day = first; day < end && count < enough; ++day) {
    if (day != date && holds(series, day)) ++count;
  }
  return count;
}

bool Cadences::is_finer(SeriesId series, Day date, TimeUnit period) const {
  if (is_regular(series, period)) return false;
  // One date between the neighbouring periods is a stray, or a change of weekday.
  const auto is_crowded = [&](Day day) { return dates_within(series, day, period, 2) == 2; };
  if (is_crowded(date)) return true;
  // In a series that is mostly finer, a lone date has gaps around it, unless the next is lone too.
  const auto is_lone = [&](Day day) { return holds(series, day) && !is_crowded(day); };
  const Spacing& spacing = spacings_[series];
  const bool is_mostly_finer =
      2 * spacing.dates > 3 * (periods_between(spacing.first, spacing.last, period) + 1);
  return is_mostly_finer && !is_lone(shift(date, -1, period)) && !is_lone(shift(date, 1, period));
}

/// Days can give way to weeks, and weeks to fortnights. Four such dates in a row are no accident.
bool Cadences::is_coarser(SeriesId series, Day date, TimeUnit period) const {
  if (period == TimeUnit::Monthly) return false;
  if (comes_every(series, TimeUnit::Monthly)) return true;
  if (period == TimeUnit::Daily && comes_every(series, TimeUnit::Weekly)) return true;
  constexpr int kRun = 4;
  const Spacing& spacing = spacings_[series];
  const int period_days = period == TimeUnit::Daily ? 1 : 7;
  const int coarser_days = period == TimeUnit::Daily ? 7 : 14;
  const bool has_every_period = spacing.dates > (spacing.last - spacing.first) / period_days;
  if (spacing.dates < kRun || has_every_period) return false;
  if (holds(series, date - period_days) || !holds(series, date)) return false;
  int run = 1;
  for (const int direction : {-1, 1}) {
    for (int offset = period_days; run < kRun; offset += period_days) {
      const bool is_due = offset % coarser_days == 0;
      if (holds(series, date + direction * offset) != is_due) break;
      if (is_due) ++run;
    }
  }
  return run == kRun;
}

Cadence Cadences::at(SeriesId series, Day date, TimeUnit period) const {
  if (is_coarser(series, date, period)) return Cadence::Coarser;
  return is_finer(series, date, period) ? Cadence::Finer : Cadence::Same;
}

}  // namespace hubtarget

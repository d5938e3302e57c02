#include "targets/cadence.h"

namespace hubtarget {

Cadences::Cadences(const History& history, Rows versions)
    : history_(&history), versions_(std::move(versions)), spacings_(versions_.size()) {
  for (int32_t unit = 0; unit < history.unit_count(); ++unit) {
    const int32_t series = history.series_of(unit);
    const Day date = history.date_of(unit);
    if (date == kNoDay || versions_[series] < 0 || !history.holds(versions_[series], unit))
      continue;
    Spacing& spacing = spacings_[series];
    if (spacing.dates++ > 0) {
      spacing.one_weekday = spacing.one_weekday && (date - spacing.last) % 7 == 0;
      spacing.one_day_of_month =
          spacing.one_day_of_month &&
          phase_of(date, TimeUnit::Monthly) == phase_of(spacing.last, TimeUnit::Monthly);
    }
    spacing.first = std::min(spacing.first, date);
    spacing.last = std::max(spacing.last, date);
  }
}

bool Cadences::is_regular(int32_t series, TimeUnit period) const {
  if (period == TimeUnit::Daily) return true;
  return period == TimeUnit::Weekly ? spacings_[series].one_weekday
                                    : spacings_[series].one_day_of_month;
}

bool Cadences::is_out_of_step(int32_t series, Day date, TimeUnit period) const {
  return is_regular(series, period) && last_date(series) != kNoDay &&
         phase_of(date, period) != phase_of(last_date(series), period);
}

bool Cadences::holds(int32_t series, Day date) const {
  const int32_t unit = date == kNoDay ? -1 : history_->find_unit(series, date);
  return unit >= 0 && history_->holds(versions_[series], unit);
}

/// Two dates, or a few that lie far apart, may be in step by chance.
bool Cadences::comes_every(int32_t series, TimeUnit period) const {
  const Spacing& spacing = spacings_[series];
  return is_regular(series, period) && spacing.dates >= 3 &&
         periods_between(spacing.first, spacing.last, period) < 2 * spacing.dates;
}

Cadence Cadences::at(int32_t series, Day date, TimeUnit period) const {
  if ((period == TimeUnit::Daily && comes_every(series, TimeUnit::Weekly)) ||
      (period != TimeUnit::Monthly && comes_every(series, TimeUnit::Monthly)))
    return Cadence::Coarser;
  const Day before = shift(date, -1, period);
  const Day after = shift(date, 1, period);
  if (is_regular(series, period) || before == kNoDay || after == kNoDay) return Cadence::Same;
  // One date between the neighbouring periods is a stray, or a change of weekday.
  int between = 0;
  for (Day day = before + 1; day < after && between < 2; ++day)
    between += day != date && holds(series, day) ? 1 : 0;
  if (between == 2) return Cadence::Finer;
  // In a series that is mostly finer, a lone date is one with gaps around it.
  const Spacing& spacing = spacings_[series];
  const bool is_mostly_finer =
      2 * spacing.dates > 3 * (periods_between(spacing.first, spacing.last, period) + 1);
  return is_mostly_finer && !holds(series, before) && !holds(series, after) ? Cadence::Finer
                                                                            : Cadence::Same;
}

}  // namespace hubtarget

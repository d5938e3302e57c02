#include "targets/series_dates.h"

namespace hubtarget {

SeriesDates::SeriesDates(const History& history, PerSeries<VersionId> versions)
    : versions_(std::move(versions)), spacings_(versions_.size()) {
  HUBTARGET_ASSERT(std::cmp_equal(versions_.size(), history.series_count()));
  for (const UnitId unit : history.all_units()) {
    const SeriesId series = history.series_of(unit);
    const Day date = history.date_of(unit);
    if (date == kNoDay || !versions_[series] || !history.holds(versions_[series], unit)) continue;
    Spacing& spacing = spacings_[series];
    if (spacing.last != kNoDay) {
      spacing.one_weekday = spacing.one_weekday && (date - spacing.last) % 7 == 0;
      spacing.one_day_of_month =
          spacing.one_day_of_month &&
          phase_of(date, TimeUnit::Monthly) == phase_of(spacing.last, TimeUnit::Monthly);
    }
    spacing.last = std::max(spacing.last, date);
    if (date > spacing.last_valued &&
        !std::isnan(history.first_observation(versions_[series], unit)))
      spacing.last_valued = date;
  }
}

bool SeriesDates::is_regular(SeriesId series, TimeUnit period) const {
  if (period == TimeUnit::Daily) return true;
  return period == TimeUnit::Weekly ? spacings_[series].one_weekday
                                    : spacings_[series].one_day_of_month;
}

bool SeriesDates::is_out_of_step(SeriesId series, Day date, TimeUnit period) const {
  return is_regular(series, period) && last_date(series) != kNoDay &&
         phase_of(date, period) != phase_of(last_date(series), period);
}

}  // namespace hubtarget

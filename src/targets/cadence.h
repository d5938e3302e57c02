// Tells a daily series from a weekly one, and a date that fits a series from one that cannot.
#pragma once

#include "history/history.h"

namespace hubtarget {

/// How often a series has a value, beside a period.
enum class Cadence : uint8_t { Same, Finer, Coarser };

/// How the dates of each series are spaced in one of its versions.
class Cadences {
 public:
  /// A series whose version is none has no dates.
  Cadences(const History& history, PerSeries<VersionId> versions);

  VersionId version(SeriesId series) const { return versions_[series]; }
  /// kNoDay if it has none.
  Day last_date(SeriesId series) const { return spacings_[series].last; }
  Day last_date_with_value(SeriesId series) const { return spacings_[series].last_valued; }
  /// Whether all its dates have one weekday, or for months one day of the month.
  bool is_regular(SeriesId series, TimeUnit period) const;
  /// Whether the series is regular, and `date` can never be one of its dates.
  bool is_out_of_step(SeriesId series, Day date, TimeUnit period) const;
  /// Whether it has a date for most periods, and no other.
  bool comes_every(SeriesId series, TimeUnit period) const;
  /// Near `date`, since a series may change from daily to weekly reports.
  Cadence at(SeriesId series, Day date, TimeUnit period) const;

 private:
  struct Spacing {
    Day first = kLatest;
    Day last = kNoDay;
    Day last_valued = kNoDay;
    int32_t dates = 0;
    bool one_weekday = true;
    bool one_day_of_month = true;
  };
  bool holds(SeriesId series, Day date) const;
  /// The other dates that lie less than a period from `date`, up to `enough`.
  int dates_within(SeriesId series, Day date, TimeUnit period, int enough) const;
  bool is_finer(SeriesId series, Day date, TimeUnit period) const;
  bool is_coarser(SeriesId series, Day date, TimeUnit period) const;

  const History* history_;
  PerSeries<VersionId> versions_;
  PerSeries<Spacing> spacings_;
};

}  // namespace hubtarget

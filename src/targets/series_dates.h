// Where each series ends, and whether a date can be one of its dates.
#pragma once

#include "history/history.h"

namespace hubtarget {

/// The dates that each series has in one of its versions. What they measure is in the delivery log.
class SeriesDates {
 public:
  /// A series whose version is none has no dates.
  SeriesDates(const History& history, PerSeries<VersionId> versions);

  VersionId version(SeriesId series) const { return versions_[series]; }
  /// kNoDay if it has none.
  Day last_date(SeriesId series) const { return spacings_[series].last; }
  Day last_date_with_value(SeriesId series) const { return spacings_[series].last_valued; }
  /// Whether all its dates have one weekday, or for months one day of the month.
  bool is_regular(SeriesId series, TimeUnit period) const;
  /// Whether the series is regular, and `date` can never be one of its dates.
  bool is_out_of_step(SeriesId series, Day date, TimeUnit period) const;

 private:
  struct Spacing {
    Day last = kNoDay;
    Day last_valued = kNoDay;
    bool one_weekday = true;
    bool one_day_of_month = true;
  };

  PerSeries<VersionId> versions_;
  PerSeries<Spacing> spacings_;
};

}  // namespace hubtarget

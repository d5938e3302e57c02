#pragma once

#include "history/history.h"

namespace hubtarget {

/// How often a series has a value, beside a period.
enum class Cadence : uint8_t { Same, Finer, Coarser };

/// How the dates of each series are spaced in one of its versions.
class Cadences {
 public:
  /// `versions` has one for each series, or -1.
  Cadences(const History& history, Rows versions);

  int32_t version(int32_t series) const { return versions_[series]; }
  /// kNoDay if it has none.
  Day last_date(int32_t series) const { return spacings_[series].last; }
  Day last_date_with_value(int32_t series) const { return spacings_[series].last_valued; }
  /// Whether all its dates have one weekday, or for months one day of the month.
  bool is_regular(int32_t series, TimeUnit period) const;
  /// Whether the series is regular, and `date` can never be one of its dates.
  bool is_out_of_step(int32_t series, Day date, TimeUnit period) const;
  /// Whether it has a date for most periods, and no other.
  bool comes_every(int32_t series, TimeUnit period) const;
  /// Near `date`, since a series may change from daily to weekly reports.
  Cadence at(int32_t series, Day date, TimeUnit period) const;

 private:
  struct Spacing {
    Day first = kLatest;
    Day last = kNoDay;
    Day last_valued = kNoDay;
    int32_t dates = 0;
    bool one_weekday = true;
    bool one_day_of_month = true;
  };
  bool holds(int32_t series, Day date) const;
  /// The other dates that lie less than a period from `date`, up to `enough`.
  int dates_within(int32_t series, Day date, TimeUnit period, int enough) const;
  bool is_finer(int32_t series, Day date, TimeUnit period) const;
  bool is_coarser(int32_t series, Day date, TimeUnit period) const;

  const History* history_;
  Rows versions_;
  std::vector<Spacing> spacings_;
};

}  // namespace hubtarget

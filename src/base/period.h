// What one row of a time series measures.
#pragma once

#include "base/calendar.h"
#include "base/text.h"

namespace hubtarget {

/// The shorter compares as less.
enum class Period : uint8_t { Daily, Weekly, Fortnightly, Monthly };
/// As the definitions and the log spell them, in that order.
inline const Names kPeriodWords{"day", "week", "fortnight", "month"};

inline const std::string& name_of(Period period) {
  return kPeriodWords[static_cast<size_t>(period)];
}
Period period_for(TimeUnit unit);
/// The days in the longest such period.
int most_days(Period period);
/// Two dates that are fewer days apart cannot both be whole periods.
int fewest_days(Period period);
/// `day` moved by whole periods; kNoDay outside the calendar.
Day shift(Day day, int64_t periods, Period period);
/// Whole periods from `from` to `to`, rounded down.
int periods_between(Day from, Day to, Period period);

}  // namespace hubtarget

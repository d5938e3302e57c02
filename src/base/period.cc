#include "base/period.h"

#include <array>
#include <cmath>

namespace hubtarget {

Period period_for(TimeUnit unit) {
  switch (unit) {
    case TimeUnit::Daily: return Period::Daily;
    case TimeUnit::Weekly: return Period::Weekly;
    case TimeUnit::Monthly: break;
  }
  return Period::Monthly;
}

int most_days(Period period) { return std::array{1, 7, 14, 31}[static_cast<size_t>(period)]; }

int fewest_days(Period period) { return period == Period::Monthly ? 28 : most_days(period); }

Day shift(Day day, int64_t periods, Period period) {
  if (period == Period::Monthly) return shift(day, periods, TimeUnit::Monthly);
  return shift(day, periods * most_days(period), TimeUnit::Daily);
}

int periods_between(Day from, Day to, Period period) {
  if (period == Period::Monthly) return periods_between(from, to, TimeUnit::Monthly);
  return static_cast<int>(std::floor(static_cast<double>(to - from) / most_days(period)));
}

}  // namespace hubtarget

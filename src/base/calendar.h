// Dates as numbers of days, and the weeks and months that they fall in.
#pragma once

#include <compare>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

namespace hubtarget {

/// Days since 1970-01-01.
using Day = int32_t;
inline constexpr Day kNoDay = std::numeric_limits<Day>::min();
/// 0001-01-01 and 9999-12-31: the dates that ISO 8601 writes with four digits.
inline constexpr Day kFirstDay = -719'162;
inline constexpr Day kLastDay = 2'932'896;
/// The one version of an unversioned time series.
inline constexpr Day kUnversioned = kFirstDay - 1;
/// A day after every version.
inline constexpr Day kLatest = kLastDay + 1;

inline constexpr int kDaysInWeek = 7;

/// Both ends are included.
struct DateRange {
  Day from = kNoDay;
  Day to = kNoDay;
  bool contains(Day day) const { return from <= day && day <= to; }
  auto operator<=>(const DateRange&) const = default;
};

struct Civil {
  int year;
  int month;
  int day;
};

/// Nothing if the calendar has no such date.
std::optional<Day> make_day(int year, int month, int day);
Civil civil(Day day);
/// Accepts YYYY-MM-DD and nothing else.
std::optional<Day> parse_iso_date(std::string_view text);
/// As `parse_iso_date`, for the value of the option `flag`; throws UsageError.
Day date_option(std::string_view flag, std::string_view text);
/// YYYY-MM-DD, or NA outside the calendar.
std::string format_date(Day day);
/// 1 for Monday to 7 for Sunday.
int weekday(Day day);
/// The first day on or after `day` that falls on `last_weekday`.
Day week_ending(Day day, int last_weekday);
Day month_end(Day day);

/// The day that a date column holds as a number: kNoDay for null and outside the calendar.
inline Day to_day(double number) {
  return number >= kFirstDay && number <= kLastDay ? static_cast<Day>(number) : kNoDay;
}
inline double from_day(Day day) {
  return day == kNoDay ? std::numeric_limits<double>::quiet_NaN() : day;
}

/// MMWR weeks run from Sunday to Saturday and ISO weeks from Monday to Sunday. In both, week 1 is
/// the first with four days in the year.
enum class WeekSystem : uint8_t { Mmwr, Iso };
struct Week {
  int year;
  int number;
};
Week week_of(Day day, WeekSystem system);
/// The last day of a week, if the year has that week.
std::optional<Day> week_end(Week week, WeekSystem system);
/// The last day of a week written 202531, EW202531, 2025-W31, 2025W31 or 2025-31.
std::optional<Day> parse_week(std::string_view text, WeekSystem system);

enum class TimeUnit : uint8_t { Daily, Weekly, Monthly };
/// "day", "week" or "month".
std::string_view name_of(TimeUnit unit);
/// `day` moved by whole periods; kNoDay outside the calendar. A month's last day stays a last day.
Day shift(Day day, int64_t periods, TimeUnit unit);
/// Whole periods from `from` to `to`, rounded down.
int periods_between(Day from, Day to, TimeUnit unit);
/// A date's place in its period: its weekday or day of the month, with every month's last day
/// alike.
int phase_of(Day date, TimeUnit unit);
/// The period that a date stands for. It ends on that date, but a month may go by its first day.
DateRange period_of(Day date, TimeUnit unit);

}  // namespace hubtarget

#include "base/calendar.h"

#include <chrono>

#include "base/errors.h"
#include "base/text.h"

namespace hubtarget {
namespace {

namespace chrono = std::chrono;

int digits_value(std::string_view digits) {
  int value = 0;
  for (const char c : digits) value = value * 10 + (c - '0');
  return value;
}

int last_weekday_of(WeekSystem system) {
  constexpr int kSaturday = 6;
  constexpr int kSunday = 7;
  return system == WeekSystem::Mmwr ? kSaturday : kSunday;
}

Day to_days(chrono::year_month_day date) {
  return static_cast<Day>(chrono::sys_days(date).time_since_epoch().count());
}

/// The first week with four days in the year is the one that holds 4 January.
Day first_week_end(int year, WeekSystem system) {
  return week_ending(to_days(chrono::year(year) / 1 / 4), last_weekday_of(system));
}

}  // namespace

std::optional<Day> make_day(int year, int month, int day) {
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31)
    return std::nullopt;
  const chrono::year_month_day date = chrono::year(year) / month / day;
  return date.ok() ? std::optional(to_days(date)) : std::nullopt;
}

Civil civil(Day day) {
  const chrono::year_month_day date{chrono::sys_days(chrono::days(day))};
  return {static_cast<int>(date.year()), static_cast<int>(static_cast<unsigned>(date.month())),
          static_cast<int>(static_cast<unsigned>(date.day()))};
}

std::optional<Day> parse_iso_date(std::string_view text) {
  if (text.size() != 10 || text[4] != '-' || text[7] != '-') return std::nullopt;
  const auto year = text.substr(0, 4);
  const auto month = text.substr(5, 2);
  const auto day = text.substr(8, 2);
  if (!all_digits(year) || !all_digits(month) || !all_digits(day)) return std::nullopt;
  return make_day(digits_value(year), digits_value(month), digits_value(day));
}

Day date_option(std::string_view flag, std::string_view text) {
  const auto day = parse_iso_date(text);
  if (!day) {
    fail_usage("{} is {}, which is not a date. Write it as YYYY-MM-DD.", spell_options(flag),
               quote(text));
  }
  return *day;
}

std::string format_date(Day day) {
  if (day < kFirstDay || day > kLastDay) return "NA";
  const Civil date = civil(day);
  return fmt::format("{:04}-{:02}-{:02}", date.year, date.month, date.day);
}

int weekday(Day day) {
  return static_cast<int>(chrono::weekday(chrono::sys_days(chrono::days(day))).iso_encoding());
}

Day week_ending(Day day, int last_weekday) { return day + (last_weekday - weekday(day) + 7) % 7; }

Day month_end(Day day) {
  const Civil date = civil(day);
  return to_days(chrono::year(date.year) / date.month / chrono::last);
}

Week week_of(Day day, WeekSystem system) {
  const Day end = week_ending(day, last_weekday_of(system));
  // A week belongs to the year that has four of its days, and so its middle day.
  const int year = civil(end - 3).year;
  return {year, (end - first_week_end(year, system)) / 7 + 1};
}

std::optional<Day> week_end(Week week, WeekSystem system) {
  if (week.year < 1 || week.year > 9998 || week.number < 1 || week.number > 53) return std::nullopt;
  const Day end = first_week_end(week.year, system) + 7 * (week.number - 1);
  return end < first_week_end(week.year + 1, system) ? std::optional(end) : std::nullopt;
}

std::optional<Day> parse_week(std::string_view text, WeekSystem system) {
  const std::string capitals = upper(text);
  std::string_view rest = capitals;
  if (rest.starts_with("EW")) rest.remove_prefix(2);
  if (rest.size() < 6 || !all_digits(rest.substr(0, 4))) return std::nullopt;
  const int year = digits_value(rest.substr(0, 4));
  rest.remove_prefix(4);
  for (const char optional : {'-', 'E', 'W'}) {
    if (rest.starts_with(optional)) rest.remove_prefix(1);
  }
  if (rest.size() > 2 || !all_digits(rest)) return std::nullopt;
  return week_end({year, digits_value(rest)}, system);
}

std::string_view name_of(TimeUnit unit) {
  switch (unit) {
    case TimeUnit::Daily: return "day";
    case TimeUnit::Weekly: return "week";
    case TimeUnit::Monthly: break;
  }
  return "month";
}

Day shift(Day day, int64_t periods, TimeUnit unit) {
  if (day == kNoDay || periods > kLastDay || periods < -kLastDay) return kNoDay;
  if (unit == TimeUnit::Daily) return to_day(static_cast<double>(day + periods));
  if (unit == TimeUnit::Weekly) return to_day(static_cast<double>(day + periods * 7));
  const Civil date = civil(day);
  const int64_t months = int64_t{date.year} * 12 + date.month - 1 + periods;
  const auto first = make_day(static_cast<int>(months / 12), static_cast<int>(months % 12) + 1, 1);
  if (!first) return kNoDay;
  const Day last = month_end(*first);
  return day == month_end(day) ? last : std::min(*first + date.day - 1, last);
}

int periods_between(Day from, Day to, TimeUnit unit) {
  if (unit == TimeUnit::Daily) return to - from;
  if (unit == TimeUnit::Weekly) return to >= from ? (to - from) / 7 : -((from - to + 6) / 7);
  const Civil start = civil(from);
  const Civil end = civil(to);
  const int months = (end.year - start.year) * 12 + end.month - start.month;
  return shift(from, months, unit) > to ? months - 1 : months;
}

int phase_of(Day date, TimeUnit unit) {
  if (unit == TimeUnit::Monthly) return date == month_end(date) ? 0 : civil(date).day;
  return unit == TimeUnit::Weekly ? weekday(date) : 0;
}

DateRange period_of(Day date, TimeUnit unit) {
  if (date == kNoDay) return {};
  if (unit == TimeUnit::Monthly && civil(date).day == 1) return {date, month_end(date)};
  return {std::max(shift(date, -1, unit) + 1, kFirstDay), date};
}

}  // namespace hubtarget

// Whatever is read as a date or an epiweek is a day of the calendar, and writes back as that day.
#include "fuzz.h"
#include "io/messy/spellings.h"

using namespace hubtarget;

void fuzz(std::string_view input) {
  const auto require_real = [](Day day) { require(parse_iso_date(format_date(day)) == day); };
  const auto iso = parse_iso_date(input);
  if (iso) require(format_date(*iso) == input);
  for (const DateOrder order : {DateOrder::MonthFirst, DateOrder::DayFirst}) {
    const auto day = parse_written_date(input, order);
    if (day) require_real(*day);
    if (iso) require(day == iso);
  }
  for (const WeekSystem system : {WeekSystem::Mmwr, WeekSystem::Iso}) {
    const auto day = parse_week(input, system);
    if (!day) continue;
    require_real(*day);
    require(weekday(*day) == (system == WeekSystem::Mmwr ? 6 : 7));
    require(week_end(week_of(*day, system), system) == day);
  }
}

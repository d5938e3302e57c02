// What the rows of a release measure, and on which day it came.
#include "deliveries/periods.h"

#include <gtest/gtest.h>

#include "memory_hub.h"
#include "upstream/dating.h"

namespace hubtarget::test {
namespace {

using Days = std::vector<Day>;

Days every(int step, Day first, int count) {
  Days days;
  for (int i = 0; i < count; ++i) days.push_back(first + i * step);
  return days;
}

/// A letter for the period of each date of the first series.
std::string periods_of(const std::vector<Days>& release, TimeUnit unit) {
  const Stretches stretches = settle_periods({release.begin(), release.end()}, unit)[0];
  std::string letters;
  for (const Day date : release[0])
    letters += std::string_view("dwfm")[static_cast<size_t>(period_on(stretches, date))];
  return letters;
}

TEST(Periods, RowsHaveTheirTargetsUnitUnlessTheyShowAnother) {
  EXPECT_EQ(periods_of({{week(0)}}, TimeUnit::Weekly), "w");
  EXPECT_EQ(periods_of({{week(0)}}, TimeUnit::Daily), "d");
  EXPECT_EQ(periods_of({{week(0), week(1), week(5)}}, TimeUnit::Weekly), "www");
  EXPECT_EQ(periods_of({{week(0), week(0) + 3, week(9)}}, TimeUnit::Daily), "ddd");
  EXPECT_EQ(periods_of({{kNoDay}}, TimeUnit::Monthly), "m");
}

TEST(Periods, DaysAndWeeksCanShareARelease) {
  const Days days = every(1, week(0), 9);
  const Days weeks = every(7, week(0), 2);
  EXPECT_EQ(periods_of({days, weeks}, TimeUnit::Weekly), "ddddddddd");
  EXPECT_EQ(periods_of({weeks, days}, TimeUnit::Weekly), "ww");
  EXPECT_EQ(periods_of({{week(0) + 3, week(1), week(3)}, days}, TimeUnit::Weekly), "ddd");
}

TEST(Periods, ASeriesCanGoFromDaysToWeeks) {
  const Days days = every(1, week(0) - 3, 4);
  EXPECT_EQ(periods_of({days + every(7, week(1), 2)}, TimeUnit::Weekly), "ddddww");
  EXPECT_EQ(periods_of({days + every(7, week(1), 3)}, TimeUnit::Daily), "ddddwww");
  EXPECT_EQ(periods_of({days + every(7, week(1), 2)}, TimeUnit::Daily), "dddddd");
}

TEST(Periods, ALoneDayAmongDaysIsNoWeek) {
  const Days dates = every(1, week(0) - 2, 3) + Days{week(1)} + every(1, week(2) + 1, 3);
  EXPECT_EQ(periods_of({dates}, TimeUnit::Weekly), "ddddddd");
}

TEST(Periods, AStrayDateOrANewWeekdayLeavesTheWeeksAlone) {
  EXPECT_EQ(periods_of({{week(0), week(1), wednesday(1), week(2), week(3)}}, TimeUnit::Weekly),
            "wwdww");
  EXPECT_EQ(periods_of({every(7, week(0), 2) + every(7, wednesday(1), 2)}, TimeUnit::Weekly),
            "wwww");
}

TEST(Periods, FortnightsAreGapsIfAnotherPlaceHasTheWeeksBetween) {
  const Days fortnights = every(14, week(0), 4);
  EXPECT_EQ(periods_of({fortnights}, TimeUnit::Weekly), "ffff");
  EXPECT_EQ(periods_of({fortnights, every(7, week(-1), 8)}, TimeUnit::Weekly), "wwww");
  EXPECT_EQ(periods_of({fortnights, every(7, week(0), 7)}, TimeUnit::Weekly), "wwww");
}

TEST(Periods, ALoneDateIsAssumedToBeLikeTheOthers) {
  const Days lone{week(1)};
  const Days days = every(1, week(0), 9);
  EXPECT_EQ(periods_of({lone, days}, TimeUnit::Weekly), "d");
  EXPECT_EQ(periods_of({lone, days, every(7, week(0), 2)}, TimeUnit::Weekly), "w");
  const std::vector<Stretches> settled = settle_periods({lone, days}, TimeUnit::Weekly);
  EXPECT_TRUE(settled[0][0].is_assumed);
  EXPECT_FALSE(settled[1][0].is_assumed);
}

TEST(Periods, MonthsAreToldFromWeeks) {
  Days ends;
  for (int month = 0; month < 3; ++month)
    ends.push_back(shift(month_end(week(0)), month, TimeUnit::Monthly));
  EXPECT_EQ(periods_of({ends}, TimeUnit::Weekly), "mmm");
  EXPECT_EQ(periods_of({every(7, week(0), 5)}, TimeUnit::Monthly), "wwwww");
}

std::string day_in(const std::string& name, const std::string& order = "") {
  const FoundDay found = date_in_name(name, order);
  return found.day == kNoDay ? "none" : format_date(found.day);
}

TEST(Dating, ReadsTheUsualSpellingsInAName) {
  for (const char* name : {"a_2025-01-15.csv", "20250115_a.csv", "a_01-15-2025.csv",
                           "a_15Jan2025.csv", "2024-12-01/a_2025-01-15.csv"})
    EXPECT_EQ(day_in(name), "2025-01-15") << name;
}

TEST(Dating, NeverGuessesBetweenTwoReadings) {
  EXPECT_EQ(day_in("a_02-01-2025.csv"), "none");
  EXPECT_EQ(day_in("a_02-01-2025.csv", "day-first"), "2025-01-02");
  EXPECT_EQ(day_in("a_02-01-2025.csv", "month-first"), "2025-02-01");
  EXPECT_EQ(day_in("latest.csv"), "none");
}

}  // namespace
}  // namespace hubtarget::test

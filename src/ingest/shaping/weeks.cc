// `weekly_total` and `weekly_mean`: from days to weeks.
#include "base/errors.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {

SourceRows by_week(const Subject& subject, const SourceRows& days, ShapingReport& report) {
  const SourceDefinition& source = subject.source;
  const std::string& date = subject.schema.date_column;
  const Column ends = days.rows[date].map(Type::Date, [&](const Value& day) {
    return Value(week_ending(day.day(), source.weeks->last_weekday));
  });
  const Groups groups = group_rows(days.rows.select(subject.schema.unit).set(date, ends));
  // An unlisted row only adds to a total, so the days that it has count however few they are.
  const std::vector<bool> unlisted = subject.unlisted(days.rows);
  SourceRows weeks = add_up(subject, days, groups, unlisted);
  weeks.rows.set(date, ends.take(groups.first_row));
  for (RowOrigin& origin : weeks.origins) origin.period = Period::Weekly;
  const Rows last_day = match_rows(weeks.rows, days.rows, subject.schema.unit);
  if (source.cumulative) weeks.rows.set("observation", days.rows["observation"].take(last_day));

  const GroupedRows members(groups);
  const std::vector<Day> dates = subject.listed_dates(days.rows);
  std::vector<Day> series_start(days.size());
  for (const Rows& series : subject.by_series(days.rows)) {
    for (const int32_t row : series) series_start[row] = days.rows[date].day(series[0]);
  }
  Rows incomplete;
  Rows odd;
  for (const int32_t week : row_range(0, groups.size())) {
    const int32_t row = groups.first_row[week];
    const Day end = ends.day(row);
    const Day start = source.cumulative ? end : end - kDaysInWeek + 1;
    const bool is_within_release = start >= dates.front() && end <= dates.back();
    const bool is_whole = source.cumulative ? last_day[week] != kNoRow
                                            : members[week].size() == kDaysInWeek ||
                                                  (unlisted[row] && is_within_release);
    if (is_whole) continue;
    incomplete.push_back(week);
    // A window says nothing of the time before each series' first date.
    const bool is_before_window = source.kind == ReleaseKind::Window && start < series_start[row];
    if (is_within_release && !is_before_window && !unlisted[row]) odd.push_back(week);
  }
  subject.find_odd(
      weeks, odd, "incomplete week",
      [&](int32_t week) {
        return source.cumulative ? "has no running total on its last day, so that week is left out"
                                 : fmt::format("has {} of its 7 days, so that week is left out",
                                               members[week].size());
      },
      source.cumulative ? "Check the release."
                        : "If an absent row is a zero, give the source `fill_zeros`.",
      report);
  return leave_out(subject, weeks, incomplete, &SourceTally::incomplete, "of incomplete weeks",
                   report);
}

}  // namespace hubtarget::shaping

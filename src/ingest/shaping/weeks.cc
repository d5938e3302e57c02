// `weekly_total` and `weekly_mean`: from days to weeks.
#include "ingest/shaping.h"

namespace hubtarget::shaping {

SourceRows by_week(const Subject& subject, const SourceRows& days, Findings& findings) {
  constexpr int kDaysInWeek = 7;
  const Weeks& rule = *subject.source.weeks;
  const std::string& date = subject.schema.date_column;
  const Column ends = days.rows[date].map(Type::Date, [&](const Value& day) {
    return Value(week_ending(day.day(), rule.last_weekday));
  });
  const Groups groups = group_rows(days.rows.select(subject.schema.unit).set(date, ends));
  // An unlisted row only adds to a total, so the days that it has count however few they are.
  const std::vector<bool> unlisted = subject.unlisted(days.rows);
  SourceRows weeks = add_up(subject, days, groups, unlisted);
  weeks.rows.set(date, ends.take(groups.first_row));
  if (rule.is_mean) weeks = divided(std::move(weeks), std::vector(groups.size(), kDaysInWeek));

  const GroupedRows members(groups);
  DateRange span{kLastDay, kFirstDay};
  for (const Day day : days.rows[date].days())
    span = {std::min(span.from, day), std::max(span.to, day)};
  const auto is_whole_week = [&](size_t week) {
    const int32_t first = groups.first_row[week];
    const Day end = ends.day(first);
    const bool within_release = end - kDaysInWeek + 1 >= span.from && end <= span.to;
    return members[week].size() == kDaysInWeek || (unlisted[first] && within_release);
  };
  return keep_if(subject, weeks, is_whole_week, "for weeks with fewer than 7 days", findings);
}

}  // namespace hubtarget::shaping

// `cumulative`: from running totals to counts in each period.
#include "base/errors.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

/// The first day of the year or season in which a row counts, or kNoDay. A week is in the year that
/// has most of its days, as MMWR and ISO weeks are.
Day cycle_start(const Subject& subject, Day date, Period period) {
  if (subject.source.restart == Restart::EachSeason) {
    const std::optional<Season> season = subject.config.definitions().seasons.of(date);
    return season ? season->dates.from : kNoDay;
  }
  if (subject.source.restart == Restart::Never) return kNoDay;
  const Day middle = period == Period::Monthly ? date : date - (most_days(period) - 1) / 2;
  return make_day(civil(std::max(middle, kFirstDay)).year, 1, 1).value_or(kNoDay);
}

/// The increment of a row is its count, less the one on `since`, plus the one on `last_of_cycle`.
/// Either date is kNoDay if its count is not needed.
struct Terms {
  std::vector<Day> since;
  std::vector<Day> last_of_cycle;
  /// Where the count starts again, the last date before it does. Otherwise kNoDay.
  std::vector<Day> before_restart;
};

/// The date a period before each row. Months go by the row before, since 28 February may follow any
/// of the last days of January.
std::vector<Day> dates_before(const Subject& subject, const SourceRows& ends) {
  const std::vector<Day> dates = ends.rows[subject.schema.date_column].days();
  std::vector<Day> before(ends.size());
  for (const Rows& series : subject.by_series(ends.rows)) {
    Day last = kNoDay;
    for (const int32_t row : series) {
      const Period period = ends.origins[row].period;
      const int64_t step = int64_t{dates[row]} - last;
      const bool follows = step >= fewest_days(period) && step <= most_days(period);
      before[row] = follows ? last : std::max(shift(dates[row], -1, period), kFirstDay);
      last = dates[row];
    }
  }
  return before;
}

Terms terms_of(const Subject& subject, const SourceRows& ends) {
  const std::vector<Day> dates = ends.rows[subject.schema.date_column].days();
  const std::vector<Day> none(ends.size(), kNoDay);
  Terms terms{dates_before(subject, ends), none, none};
  for (size_t row = 0; row < ends.size(); ++row) {
    const Day since = terms.since[row];
    const Period counted = subject.source.weeks ? Period::Daily : ends.origins[row].period;
    const Day start = cycle_start(subject, dates[row], counted);
    if (start == kNoDay || start == cycle_start(subject, since, counted)) continue;
    // Days can start again in the middle of a week.
    const bool spans_two_cycles = subject.source.weeks && start - 1 > since;
    terms.before_restart[row] = spans_two_cycles ? start - 1 : since;
    if (spans_two_cycles) terms.last_of_cycle[row] = start - 1;
    else terms.since[row] = kNoDay;
  }
  return terms;
}

/// `old` has the count before each restart, and NA elsewhere.
void find_missed_restarts(const Subject& subject, const SourceRows& ends, const Column& old,
                          ShapingReport& report) {
  const Column& now = ends.rows["observation"];
  const Rows odd = rows_if(ends.size(), [&](size_t row) {
    return !ends.origins[row].is_joined && old.number(row) > 0 &&
           now.number(row) >= old.number(row);
  });
  subject.find_odd(
      ends, odd, "no restart",
      [&](int32_t row) {
        return fmt::format("is taken to have started again, but goes from {} to {}",
                           old.format(row), now.format(row));
      },
      "Check the source's `cumulative`.", report);
}

/// For each row, whether it is the first that the release has of its series.
std::vector<bool> first_rows(const Subject& subject, const SourceRows& rows) {
  std::vector<bool> is_first(rows.size());
  for (const Rows& series : subject.by_series(rows.rows)) {
    const auto own =
        std::ranges::find_if(series, [&](int32_t row) { return !rows.origins[row].is_joined; });
    if (own != series.end()) is_first[*own] = true;
  }
  return is_first;
}

/// A listed series that starts late makes its total NA, but an unlisted one would just be missing.
void find_late_starts(const Subject& subject, const SourceRows& ends, Rows unknown,
                      ShapingReport& report) {
  const std::vector<bool> only_in_totals = subject.only_in_totals(ends.rows);
  const Day first_date = subject.listed_dates(ends.rows).front();
  std::erase_if(unknown, [&](int32_t row) {
    return !only_in_totals[row] || ends.origins[row].is_joined ||
           ends.rows[subject.schema.date_column].day(row) <= first_date ||
           ends.rows["observation"].number(row) == 0;
  });
  subject.find_odd(
      ends, unknown, "late start",
      [&](int32_t row) {
        return fmt::format("starts with a running total of {}, which its total goes without",
                           ends.rows["observation"].format(row));
      },
      "Unlisted rows never make a total NA, so check it.", report);
}

}  // namespace

SourceRows increments(const Subject& subject, const SourceRows& ends, const SourceRows& counts,
                      ShapingReport& report) {
  if (ends.size() == 0) return ends;
  const Schema& schema = subject.schema;
  const Terms terms = terms_of(subject, ends);
  const auto rows_on = [&](const std::vector<Day>& dates) {
    const Frame units =
        ends.rows.select(schema.unit).set(schema.date_column, Column::of_days(dates));
    return match_rows(units, counts.rows, schema.unit);
  };
  const Rows since = rows_on(terms.since);
  const Rows last_of_cycle = rows_on(terms.last_of_cycle);
  const Column now = ends.rows["observation"].plain();
  const Column before = counts.rows["observation"].take(since).plain();
  const Column carried = counts.rows["observation"].take(last_of_cycle).plain();
  const std::vector<bool> is_first = first_rows(subject, ends);

  SourceRows result = ends;
  Numbers steps(ends.size());
  std::vector<Day> lacking(ends.size(), kNoDay);
  Rows unknown;
  Rows after_gap;
  Rows fallen;
  for (const int32_t row : row_range(0, ends.size())) {
    const double then = terms.since[row] == kNoDay ? 0 : before.numbers()[row];
    const double reached =
        now.numbers()[row] + (terms.last_of_cycle[row] == kNoDay ? 0 : carried.numbers()[row]);
    steps[row] = reached - then;
    result.origins[row].add_term(std::max(std::abs(reached), std::abs(then)));
    if (last_of_cycle[row] == kNoRow) lacking[row] = terms.last_of_cycle[row];
    if (since[row] == kNoRow) lacking[row] = terms.since[row];
    if (ends.origins[row].is_joined || (is_first[row] && lacking[row] != kNoDay))
      unknown.push_back(row);
    else if (lacking[row] != kNoDay && !now.is_null(row)) after_gap.push_back(row);
    else if (then > 0 && reached < then / 2) fallen.push_back(row);
  }
  const bool has_daily_gap =
      !after_gap.empty() && ends.origins[after_gap[0]].period == Period::Daily;
  subject.find_odd(
      ends, after_gap, "gap",
      [&](int32_t row) {
        return fmt::format("has no running total on {}, so its increment is NA",
                           format_date(lacking[row]));
      },
      has_daily_gap ? "With `weekly_total`, a week needs only its two ends." : "Check the release.",
      report);
  subject.find_odd(
      ends, fallen, "fall",
      [&](int32_t row) {
        return fmt::format("falls from {} to {}", before.format(row), now.format(row));
      },
      "If running totals start again, say when with `cumulative: year` or `season`.", report);
  if (subject.source.restart != Restart::Never)
    find_missed_restarts(subject, ends,
                         counts.rows["observation"].take(rows_on(terms.before_restart)), report);
  find_late_starts(subject, ends, unknown, report);
  result.rows.set("observation", Column(now.type(), std::move(steps)));
  return leave_out(subject, result, unknown, &SourceTally::incomplete,
                   "at the start of a running total", report);
}

}  // namespace hubtarget::shaping

// Settles what each row measures, once, for every later step and for the log.
#include "base/errors.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

std::vector<std::vector<Day>> dates_of(const Subject& subject, const SourceRows& rows,
                                       const std::vector<Rows>& series) {
  const std::vector<Day> all = rows.rows[subject.schema.date_column].days();
  std::vector<std::vector<Day>> dates;
  dates.reserve(series.size());
  for (const Rows& one : series) dates.push_back(gather(all, one));
  return dates;
}

/// Two rows that are closer together than their period would overlap, and so would zeros with a row
/// that is out of step.
void require_declared_period(const Subject& subject, const SourceRows& rows, DateRange filled) {
  const Period period = subject.source.period.value_or(Period::Daily);
  if (period == Period::Daily) return;
  const Column& dates = rows.rows[subject.schema.date_column];
  const auto refuse = [&](int32_t row, Day other) {
    fail_at(rows.place(row),
            "{} is no whole {} from {}, but the source {} has `period: {}`. Correct one.",
            rows.rows.select(subject.schema.unit).describe(row), name_of(period),
            format_date(other), quote(subject.source.name), name_of(period));
  };
  for (const Rows& series : subject.by_series(rows.rows)) {
    for (size_t i = 0; i < series.size(); ++i) {
      const Day date = dates.day(series[i]);
      if (i > 0 && date - dates.day(series[i - 1]) < fewest_days(period))
        refuse(series[i], dates.day(series[i - 1]));
      if (filled.contains(date) &&
          shift(filled.from, periods_between(filled.from, date, period), period) != date)
        refuse(series[i], filled.from);
    }
  }
}

/// A window with few dates is judged with those of the one before it.
Stretch period_to_fill(const Subject& subject, const SourceRows& rows, DateRange filled) {
  constexpr size_t kFewDates = 3;
  std::vector<Day> dates = subject.listed_dates(rows.rows);
  std::erase_if(dates, [&](Day date) { return !filled.contains(date); });
  if (dates.size() <= kFewDates && !subject.earlier.empty()) {
    std::vector<Day> before = subject.earlier.back().dates;
    std::erase_if(before, [&](Day date) { return date >= dates[0]; });
    dates = before + dates;
  }
  return settle_shared_period(dates, subject.time_unit());
}

/// The dates before `first` on which the last few windows had a row of the series.
std::vector<Day> earlier_dates(const Subject& subject, const SeriesLevels& levels, Day first) {
  std::set<Day> dates;
  for (const ShapingRecord& record :
       subject.earlier.last(std::min<size_t>(subject.earlier.size(), 3))) {
    const auto series = record.series.find(levels);
    for (size_t i = 0; series != record.series.end() && i < record.dates.size(); ++i) {
      if (series->second.rows[i] > 0 && record.dates[i] < first) dates.insert(record.dates[i]);
    }
  }
  return {dates.begin(), dates.end()};
}

bool days_are_summed(const Subject& subject) {
  if (subject.source.weeks) return !subject.source.weeks->is_mean;
  const auto& targets = subject.config.definitions().targets;
  const auto own = std::ranges::find(targets, subject.target, &TargetDefinition::target);
  return own == targets.end() || own->aggregate.value_or(Aggregate::Sum) == Aggregate::Sum;
}

/// Among days whose zeros are left out, a weekly place cannot be told from one with a row each
/// week. Their sums are the same, but nothing else is.
void find_weekly_places(const Subject& subject, const SourceRows& rows, ShapingReport& report) {
  const std::vector<Rows> series = subject.by_series(rows.rows);
  std::vector<std::vector<Day>> dates = dates_of(subject, rows, series);
  const Frame strata = rows.rows.select(subject.config.strata());
  for (size_t one = 0; one < series.size(); ++one)
    dates[one] =
        earlier_dates(subject, levels_of(strata, series[one][0]), dates[one][0]) + dates[one];
  const std::vector<Stretches> shown =
      settle_periods({dates.begin(), dates.end()}, TimeUnit::Daily);
  Rows weekly;
  for (size_t one = 0; one < series.size(); ++one) {
    for (const int32_t row : series[one]) {
      if (rows.origins[row].is_filled) continue;
      if (period_on(shown[one], rows.rows[subject.schema.date_column].day(row)) != Period::Daily)
        weekly.push_back(row);
    }
  }
  subject.find_odd(
      rows, weekly, "weeks among days",
      [](int32_t /*row*/) { return "looks like a week, but is taken for a day between zeros"; },
      "If it is a day, give the source `period: day`. Otherwise read such places with a source of "
      "their own.",
      report);
}

void settle_each_series(const Subject& subject, SourceRows& rows) {
  const std::vector<Rows> series = subject.by_series(rows.rows);
  const std::vector<std::vector<Day>> dates = dates_of(subject, rows, series);
  const std::vector<Stretches> settled =
      settle_periods({dates.begin(), dates.end()}, subject.time_unit());
  for (size_t one = 0; one < series.size(); ++one) {
    for (size_t i = 0; i < series[one].size(); ++i) {
      RowOrigin& origin = rows.origins[series[one][i]];
      origin.period = period_on(settled[one], dates[one][i]);
      origin.is_period_assumed = settled[one][0].is_assumed;
    }
  }
}

}  // namespace

SourceRows with_periods(const Subject& subject, SourceRows rows, DateRange filled,
                        ShapingReport& report) {
  const SourceDefinition& source = subject.source;
  const bool fills = source.fills_zeros();
  if (!source.period && !source.weeks && !fills) {
    settle_each_series(subject, rows);
    return rows;
  }
  require_declared_period(subject, rows, filled);
  Stretch shared{.period = source.period.value_or(Period::Daily)};
  if (!source.period && !source.weeks) shared = period_to_fill(subject, rows, filled);
  for (RowOrigin& origin : rows.origins) {
    origin.period = shared.period;
    origin.is_period_assumed = shared.is_assumed;
  }
  if (!fills) return rows;
  if (!shared.is_assumed) report.record.period = shared.period;
  if (shared.period == Period::Daily && !source.period && !days_are_summed(subject))
    find_weekly_places(subject, rows, report);
  return rows;
}

}  // namespace hubtarget::shaping

// A release in which many series lack its newest date: one that was published half done.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

/// Each series' last date with a value, and the newest such date among the series of its round.
struct Ends {
  Frame series;
  std::vector<Day> last;
  std::vector<Day> newest;

  bool lags(size_t row) const { return last[row] < newest[row]; }
};

Ends ends_of(const Frame& rows, const HubConfig& config, TimeUnit unit) {
  const Schema& schema = config.time_series();
  const Frame keys = rows.select(schema.series_columns());
  const Groups series = group_rows(keys);
  Ends ends{keys.take(series.first_row), std::vector<Day>(series.size(), kNoDay), {}};
  const std::vector<Day> dates = rows[schema.date_column].days();
  const Column values = rows["observation"].plain();
  for (size_t row = 0; row < rows.size(); ++row) {
    Day& last = ends.last[series.of_row[row]];
    if (!values.is_null(row)) last = std::max(last, dates[row]);
  }
  // Where series belong to rounds, those of an old round end with it.
  const Names round_columns = among(config.tasks().round_columns(), keys.names());
  const Groups rounds = group_rows(ends.series.select(round_columns));
  std::vector<Day> newest(rounds.size(), kNoDay);
  for (size_t row = 0; row < series.size(); ++row)
    newest[rounds.of_row[row]] = std::max(newest[rounds.of_row[row]], ends.last[row]);
  ends.newest = gather(newest, rounds.of_row);
  if (ends.last == ends.newest) return ends;

  // A weekly place among daily ones is not behind until its week is over.
  const GroupedRows members(series);
  for (size_t one = 0; one < series.size(); ++one) {
    if (!ends.lags(one) || ends.last[one] == kNoDay) continue;
    std::vector<Day> own = gather(dates, members[one]);
    std::ranges::sort(own);
    const Stretches stretches = settle_periods({own}, unit)[0];
    const Period period = std::min(period_on(stretches, ends.last[one]), period_for(unit));
    if (shift(ends.last[one], 1, period) > ends.newest[one] && own.back() == ends.last[one])
      ends.newest[one] = ends.last[one];
  }
  return ends;
}

/// With `fill_zeros`, an absent row is no sign unless its series had rows on each of the periods
/// just before, and no small count on the last. Returns that for each series.
std::vector<bool> was_steady(const GuardInput& input, const Frame& values, const Ends& ends) {
  constexpr int kPeriods = 3;
  std::vector<bool> steady(ends.series.size(), true);
  if (!input.source().fills_zeros()) return steady;
  for (int back = 1; back <= kPeriods; ++back) {
    std::vector<Day> dates;
    for (const Day newest : ends.newest) dates.push_back(shift(newest, -back, input.period()));
    Frame units = ends.series;
    units.set(input.schema().date_column, Column::of_days(dates));
    const Rows rows = match_rows(units, values, units.names());
    for (size_t series = 0; series < rows.size(); ++series) {
      const bool is_before_start = rows[series] == kNoRow && back > 1;
      if (is_before_start) continue;
      const double value =
          rows[series] == kNoRow ? kNull : values["observation"].number(rows[series]);
      if (std::isnan(value) || (back == 1 && value < kUnlikelyToVanish)) steady[series] = false;
    }
  }
  return steady;
}

}  // namespace

Findings newest_date_missing(const GuardInput& input) {
  const Frame values = input.without_shared_totals(input.real_values());
  const Ends now = ends_of(values, input.hub.config, input.period());
  if (now.last == now.newest) return {};
  const std::vector<bool> steady = was_steady(input, values, now);
  const Ends before = ends_of(input.previous, input.hub.config, input.period());
  const Rows counterpart = match_rows(now.series, before.series, now.series.names());
  const SeriesIds ids = input.stored.history().find_series(now.series);
  const int days_until_ended = input.period() == TimeUnit::Monthly ? 124 : 28;
  int64_t running = 0;
  Rows lagging;
  bool is_news = false;
  for (int32_t row = 0; std::cmp_less(row, now.series.size()); ++row) {
    const bool lagged = counterpart[row] != kNoRow && before.lags(counterpart[row]);
    const bool is_long_behind = now.lags(row) && now.last[row] < now.newest[row] - days_until_ended;
    const bool never_began =
        counterpart[row] == kNoRow && now.last[row] == kNoDay && !input.source().fills_zeros();
    const bool has_ended = lagged && (is_long_behind || input.had_lapsed(ids[row]));
    if (has_ended || never_began) continue;
    ++running;
    if (!now.lags(row) || !steady[row]) continue;
    lagging.push_back(row);
    // One that lagged behind the same date before was reported then.
    if (!lagged || now.newest[row] > before.newest[counterpart[row]]) is_news = true;
  }
  const double allowed = input.source().guards.newest_date_missing * static_cast<double>(running);
  if (!is_news || static_cast<double>(lagging.size()) <= allowed) return {};
  return {UpdateFinding{
      Severity::Warning,
      fmt::format("{} has no value for its newest date, {}, in {} of {} series: {}. It may "
                  "have been published before it was complete.",
                  input.release().subject(), format_date(now.newest[lagging[0]]),
                  with_commas(std::ssize(lagging)), with_commas(running),
                  list_series(input.hub.config, now.series.take(lagging)))}
              .marking("newest date missing", now.series.take(lagging))};
}

}  // namespace hubtarget::guards

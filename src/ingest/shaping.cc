#include "ingest/shaping.h"

#include "base/errors.h"
#include "config/cover.h"
#include "ingest/shared_totals.h"

namespace hubtarget {
namespace shaping {
namespace {

SourceRows rounded(SourceRows rows, int decimals) {
  const Column values = rows.rows["observation"].plain();
  Numbers numbers = values.numbers();
  for (double& number : numbers) number = round_to(number, decimals);
  rows.rows.set("observation", Column(values.type(), std::move(numbers)));
  return rows;
}

void reach_last_date(const Column& dates, ShapingRecord& record) {
  const std::vector<Day> days = dates.distinct_days();
  if (!days.empty() && days.back() > record.last_date()) record.dates = {days.back()};
}

SourceRows in_periods(const Subject& subject, const SourceRows& rows, ShapingReport& report) {
  const SourceDefinition& source = subject.source;
  SourceRows periods = source.weeks ? by_week(subject, rows, report) : rows;
  if (source.cumulative) periods = increments(subject, periods, rows, report);
  if (!source.weeks || !source.weeks->is_mean) return periods;
  const std::vector<int32_t> days(periods.size(), kDaysInWeek);
  return divided(std::move(periods), days);
}

void require_totallable(const Subject& subject, const SourceRows& parts, const std::string& column,
                        const Value& level) {
  if (!subject.schema.has(column)) {
    fail_at({subject.config.definitions_name()}, "the time series has no column {} to total over.",
            quote(column));
  }
  const Rows given = rows_of_level(parts.rows, column, level);
  if (given.empty()) return;
  fail_at(parts.place(given[0]),
          "the source has {} {} already, which `totals` computes. Remove one, or filter it out.",
          printable(column), quote(parts.rows[column].format(given[0])));
}

SourceRows with_totals(const Subject& subject, SourceRows rows, Release& release) {
  for (const auto& [column, level] : subject.source.totals) {
    require_totallable(subject, rows, column, level);
    const Totals totals = totals_over(
        subject, without_unlisted_totals(subject, rows, column, release.shaping), column, level);
    rows = SourceRows::concat({rows, totals.rows});
    release.partial_totals.add(totals.partial);
  }
  return rows;
}

/// The steps that go by date, which rows with no date pass by.
SourceRows shape_over_time(const Subject& subject, const SourceRows& all,
                           const SourceRows& undecided, Release& release) {
  const SourceDefinition& source = subject.source;
  ShapingReport& report = release.shaping;
  const Column& dates = all.rows[subject.schema.date_column];
  SourceRows rows = all.take(dates.rows_where(std::not_fn(&Value::is_null)));
  if (rows.size() == 0) return all;
  if (source.kind == ReleaseKind::Window)
    report.record.start = subject.listed_dates(rows.rows).front();
  if (source.joins_up()) rows = joined_up(subject, rows, report);
  const bool fills = source.fills_zeros();
  const DateRange filled = fills ? range_to_fill(subject, rows, report) : DateRange();
  if (source.settles_period() || !source.totals.empty())
    rows = with_periods(subject, std::move(rows), filled, report);
  if (fills) rows = with_zeros(subject, rows, filled, undecided, report);
  reach_last_date(rows.rows[subject.schema.date_column], report.record);
  rows = with_parts_checked(subject, std::move(rows), report);
  record_series(subject, rows, report);
  rows = with_totals(subject, in_periods(subject, rows, report), release);
  return SourceRows::concat({rows, all.take(dates.rows_where(&Value::is_null))});
}

/// Requires that the rows' periods are settled, and `order` sorts them by series and date.
std::vector<Stretches> stretches_of(const Subject& subject, const SourceRows& rows,
                                    const Rows& order) {
  const Groups series = group_rows(rows.rows.select(subject.schema.series_columns()).take(order));
  const Column& dates = rows.rows[subject.schema.date_column];
  std::vector<Stretches> all(series.size());
  for (size_t i = 0; i < order.size(); ++i) {
    const RowOrigin& origin = rows.origins[order[i]];
    Stretches& own = all[series.of_row[i]];
    if (own.empty()) own.push_back({kNoDay, origin.period, origin.is_period_assumed});
    else if (own.back().period != origin.period)
      own.push_back({dates.day(order[i - 1]) + 1, origin.period});
    if (own.size() > 1 || !origin.is_period_assumed) own[0].is_assumed = false;
  }
  return all;
}

/// Every row that came into shaping has gone somewhere.
void close_tally(const SourceRows& kept, int64_t rows_read, SourceTally& tally) {
  for (const RowOrigin& origin : kept.origins) {
    if (origin.own_rows() == 0) continue;
    ++tally.kept;
    tally.summed += origin.own_rows() - 1;
  }
  HUBTARGET_ASSERT(tally.read() == rows_read);
}

void close_record(const Subject& subject, Release& release) {
  const SourceDefinition& source = subject.source;
  ShapingReport& report = release.shaping;
  report.record.target = release.target;
  report.record.source = source.name;
  report.record.has_running_totals = source.joins_up() && source.cumulative;
  report.record.oddities = hashes_of(report.oddities, subject.config);
  if (source.shares_total()) record_remainders(subject.config, release, report.record);
  report.is_recorded = source.drop_unlisted || source.adds_up_repeats() || source.joins_up() ||
                       source.fills_zeros() || source.shares_total() || !report.oddities.empty();
}

void require_storable(const Subject& subject, const SourceRows& rows) {
  const bool must_be_whole = subject.schema.find("observation")->type == Type::Integer;
  const Column values = rows.rows["observation"].plain();
  for (size_t row = 0; row < rows.size(); ++row) {
    const double value = values.numbers()[row];
    if (std::isinf(value))
      fail_at(rows.place(row), "the sum of this row and others is infinite. Correct it.");
    if (must_be_whole && !std::isnan(value) && !is_whole(value)) {
      fail_at(rows.place(row),
              "{} comes to {}, but the hub's config makes it a whole number. Give the source "
              "`round: 0`.",
              rows.rows.select(subject.schema.unit).describe(row), format_number(value));
    }
  }
}

void require_covered(const Subject& subject, const SourceRows& rows) {
  const std::vector<bool> covered = in_declared_cover(subject.config, subject.source, rows.rows);
  const auto outside = std::ranges::find(covered, false);
  if (outside == covered.end()) return;
  const size_t row = outside - covered.begin();
  fail_at(rows.place(row),
          "{} is outside what the source {} covers. Widen its `covers`, or leave such rows out "
          "with its `filter`.",
          rows.rows.select(subject.schema.series_columns()).describe(row),
          quote(subject.source.name));
}

}  // namespace
}  // namespace shaping

ShapedRelease shape(const HubConfig& config, Release release, SourceRows rows,
                    std::span<const ShapingRecord> earlier) {
  using namespace shaping;
  const Schema& schema = config.time_series();
  const SourceDefinition& source = *release.source;
  const shaping::Subject subject{
      config,        schema, source, release.target, config.tasks().find_target(release.target),
      release.as_of, earlier};
  release.partial_totals = PartialTotals::none(schema);
  ShapingReport& report = release.shaping;
  const Rows doubted =
      rows_if(rows.size(), [&](size_t row) { return rows.origins[row].is_undecided; });
  const SourceRows undecided = rows.take(doubted);
  if (!doubted.empty()) rows = rows.take(other_rows(doubted, rows.size()));
  const int64_t rows_read = report.tally.read() + std::ssize(rows);
  reach_last_date(rows.rows[schema.date_column], report.record);

  if (source.fills_zeros()) mark_small_parts(rows);
  look_at_codes(subject, rows, report);
  // With no total to add to, unlisted rows have no bearing, and their faults should have none.
  if (source.totals.empty()) rows = without_unlisted(subject, rows, report);
  rows = combine_repeats(subject, rows, report);
  if (source.works_over_time() || source.adds_up_repeats() || source.period)
    rows = shape_over_time(subject, rows, undecided, release);
  rows = without_noise(std::move(rows));
  if (source.round) rows = rounded(std::move(rows), *source.round);
  if (!source.totals.empty()) rows = without_unlisted(subject, rows, report);
  require_storable(subject, rows);
  require_covered(subject, rows);

  const Rows order = order_rows(rows.rows.select(schema.sort_columns(config.tasks())));
  release.rows = std::ranges::is_sorted(order) ? rows.rows : rows.rows.take(order);
  release.series = distinct_rows(release.rows.select(schema.series_columns()));
  if (source.settles_period()) release.periods = stretches_of(subject, rows, order);
  release.filled =
      rows_if(order.size(), [&](size_t i) { return rows.origins[order[i]].is_filled; });
  close_tally(rows, rows_read, report.tally);
  close_record(subject, release);
  release.findings = std::move(release.findings) + std::exchange(report.notes, {});
  return {std::move(release), rows.by_file()};
}

}  // namespace hubtarget

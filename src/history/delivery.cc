#include "history/delivery.h"

#include "deliveries/row_hash.h"

namespace hubtarget {
namespace {

using SeriesRows = VersionRows::Series;

/// From the first flagged row of a series to its last.
SeriesRows flagged_part(SeriesRows series, const RowFlags& flags) {
  while (series.begin < series.end && !flags[series.begin]) ++series.begin;
  while (series.begin < series.end && !flags[series.end - 1]) --series.end;
  return series;
}

/// The dates that show the period of a series' delivered rows. Changes, and a window of few dates,
/// show nothing without the rows that they are completed with.
std::span<const Day> telling_dates(const VersionRows& rows, const SeriesRows& series,
                                   const SeriesRows& delivered, ReleaseKind kind) {
  const std::span<const Day> own = rows.dates(delivered.begin, delivered.end);
  const bool suffices =
      kind != ReleaseKind::Changes && can_show_period(own, rows.target().time_unit());
  return suffices ? own : rows.dates(series.begin, series.end);
}

/// A span for each run of flagged rows that have one period. Where a release speaks for the dates
/// beyond its rows, as a snapshot does for all, so do its spans.
void add_spans(const VersionRows& rows, const SeriesRows& series, const RowFlags& flags,
               const Stretches& stretches, ReleaseKind kind, Spans& spans) {
  const bool has_one_period = stretches.size() == 1;
  for (size_t first = series.begin, end = 0; first < series.end; first = end) {
    end = first + 1;
    if (!flags[first]) continue;
    const Period period = period_on(stretches, rows.date(first));
    const auto goes_on = [&](size_t row) {
      if (!flags[row] || (!has_one_period && period_on(stretches, rows.date(row)) != period))
        return false;
      // A late release may yet fill a gap in changes, and its row must not pass for one of them.
      return kind != ReleaseKind::Changes ||
             int64_t{rows.date(row)} - rows.date(row - 1) <= most_days(period);
    };
    while (end < series.end && goes_on(end)) ++end;
    // An attribute's row has no date, and lies before the first day.
    DateRange dates{rows.date(first), std::max(rows.date(end - 1), kFirstDay)};
    const bool follows_on =
        kind != ReleaseKind::Changes && first > series.begin && flags[first - 1];
    if (follows_on) dates.from = spans.back().dates.to + 1;
    if (first == series.begin && kind == ReleaseKind::Snapshot) dates.from = kNoDay;
    if (end == series.end && kind != ReleaseKind::Changes) dates.to = kLatest;
    spans.push_back({series.id, dates, period, stretches[0].is_assumed});
  }
}

/// Visits the rows of a version that lie in a span, as their first and their end.
template <class Visit>
void for_each_run(const Spans& spans, const VersionRows& rows, const Visit& visit) {
  for (const Span& span : spans) {
    const SeriesRows* series = rows.find(span.series);
    if (series == nullptr) continue;
    const std::span<const Day> dates = rows.dates(series->begin, series->end);
    const size_t first = std::ranges::lower_bound(dates, span.dates.from) - dates.begin();
    const size_t end = std::ranges::upper_bound(dates, span.dates.to) - dates.begin();
    if (first < end) visit(span.series, series->begin + first, series->begin + end);
  }
}

/// Sets the entry's `dates`, `series`, `rows` and `checksum`.
void count_rows(const Spans& spans, const VersionRows& rows, LogEntry& entry) {
  // A total is computed here, and not delivered, and a later release can change it. So the checksum
  // has its rows without their values.
  const PerSeries<bool> is_total = computed_totals(entry.totals, rows.target());
  DateRange dates{kLatest, kNoDay};
  entry.series = 0;
  entry.rows = 0;
  entry.checksum = 0;
  SeriesId counted;
  for_each_run(spans, rows, [&](SeriesId series, size_t first, size_t end) {
    if (std::exchange(counted, series) != series) ++entry.series;
    entry.rows += static_cast<int64_t>(end - first);
    if (rows.date(first) != kNoDay) dates.from = std::min(dates.from, rows.date(first));
    dates.to = std::max(dates.to, rows.date(end - 1));
    const uint64_t series_hash = rows.target().hash_of(series);
    const bool has_values = !is_total[series];
    for (size_t row = first; row < end; ++row) {
      const double value = has_values ? rows.observation(row) : kNull;
      entry.checksum += hash_row(series_hash, rows.date(row), value);
    }
  });
  entry.dates = dates.from == kLatest ? DateRange() : dates;
}

size_t ranges_in(const SeriesBlocks& blocks) {
  size_t count = 0;
  for (const SeriesBlock& block : blocks) {
    for (const auto& [column, ranges] : block) count += ranges.size();
  }
  return count;
}

/// Series with the same period and dates share a part.
std::vector<LogPart> parts_of(const Delivery& delivery, const VersionRows& rows) {
  std::map<std::tuple<Period, bool, std::vector<DateRange>>, SeriesIds> series_with;
  for (const SeriesId series : delivery.series()) {
    const std::span<const Span> spans = delivery.spans_of(series);
    std::map<Period, std::vector<DateRange>> dates;
    for (const Span& span : spans) dates[span.period].push_back(span.dates);
    for (const auto& [period, ranges] : dates)
      series_with[{period, spans[0].is_assumed, ranges}].push_back(series);
  }
  std::vector<LogPart> parts;
  for (const auto& [key, series] : series_with) {
    const auto& [period, is_assumed, dates] = key;
    LogPart part{rows.target().describe(series), dates, period, is_assumed};
    // A block with no condition names all that the version holds, however scattered that is.
    constexpr size_t kMostRanges = 200;
    const bool has_all =
        delivery.entry.cover == Cover::Kind::Whole && series.size() == rows.series().size();
    if (has_all && ranges_in(part.series) > kMostRanges) part.series = {SeriesBlock()};
    parts.push_back(std::move(part));
  }
  return parts;
}

}  // namespace

PerSeries<bool> computed_totals(const std::map<std::string, std::string>& totals,
                                const TargetHistory& target) {
  PerSeries<bool> is_total(target.history().series_count());
  for (const auto& [column, level] : totals) {
    if (!target.strata().has(column)) continue;
    for (size_t row = 0; row < target.series().size(); ++row) {
      if (target.strata()[column].format(row) == level) is_total[target.series()[row]] = true;
    }
  }
  return is_total;
}

Delivery Delivery::of(const LogEntry& entry, const TargetHistory& target) {
  const History& history = target.history();
  const Day version = target.schema().versioned() ? entry.day : kUnversioned;
  const bool knows_series = !history.is_partly_read(version);
  // A sound entry has a row for each span. This keeps a hostile one from filling the memory.
  const size_t most_spans = history.unit_count() + (size_t{1} << 20U);
  Delivery delivery{.entry = entry, .withdrawn = target.select(entry.withdrawn)};
  for (const LogPart& part : entry.parts) {
    for (const SeriesId series : target.select(part.series)) {
      if (knows_series && !history.holds_series(series, version)) continue;
      if (delivery.spans.size() + part.dates.size() > most_spans) break;
      for (const DateRange& dates : part.dates)
        delivery.spans.push_back({series, dates, part.period, part.is_assumed});
    }
  }
  std::ranges::sort(delivery.spans, {},
                    [](const Span& span) { return std::pair(span.series, span.dates.from); });
  delivery.first_round = target.first_round(target.keys_of(delivery.series()));
  return delivery;
}

Delivery Delivery::settle(LogEntry entry, const VersionRows& rows, const RowFlags& delivered,
                          const SettledPeriods& settled) {
  std::vector<SeriesRows> own;
  std::vector<std::span<const Day>> dates;
  for (const SeriesRows& series : rows.series()) {
    const SeriesRows part = flagged_part(series, delivered);
    if (part.begin == part.end) continue;
    own.push_back(series);
    dates.push_back(telling_dates(rows, series, part, entry.kind));
  }
  std::vector<Stretches> stretches;
  if (settled.empty()) stretches = settle_periods(dates, rows.target().time_unit());
  for (size_t i = stretches.size(); i < own.size(); ++i) stretches.push_back(settled.at(own[i].id));

  Delivery delivery{.entry = std::move(entry)};
  const ReleaseKind kind = delivery.entry.kind;
  // The usual case needs no look at each row.
  const bool is_whole = kind == ReleaseKind::Snapshot && delivered == RowFlags(rows.size(), true);
  for (size_t i = 0; i < own.size(); ++i) {
    if (is_whole && stretches[i].size() == 1)
      delivery.spans.push_back(
          {own[i].id, {kNoDay, kLatest}, stretches[i][0].period, stretches[i][0].is_assumed});
    else add_spans(rows, own[i], delivered, stretches[i], kind, delivery.spans);
  }
  delivery.first_round = rows.target().first_round(rows.target().keys_of(delivery.series()));
  return delivery;
}

void Delivery::keep_only(const VersionRows& rows, const RowFlags& kept) {
  Spans left;
  for (const SeriesRows& one : rows.series()) {
    const Stretches stretches = periods_of(one.id);
    if (!stretches.empty()) add_spans(rows, one, kept, stretches, entry.kind, left);
  }
  spans = std::move(left);
}

std::span<const Span> Delivery::spans_of(SeriesId series) const {
  const auto first = std::ranges::lower_bound(spans, series, {}, &Span::series);
  return {first,
          std::find_if(first, spans.end(), [&](const Span& one) { return one.series != series; })};
}

Stretches Delivery::periods_of(SeriesId series) const {
  Stretches stretches;
  for (const Span& span : spans_of(series))
    stretches.push_back(
        {stretches.empty() ? kNoDay : span.dates.from, span.period, span.is_assumed});
  return stretches;
}

const Span* Delivery::find(SeriesId series, Day date) const {
  for (const Span& span : spans_of(series)) {
    if (span.dates.contains(date)) return &span;
  }
  return nullptr;
}

SeriesIds Delivery::series() const {
  SeriesIds ids;
  for (const Span& span : spans) {
    if (ids.empty() || ids.back() != span.series) ids.push_back(span.series);
  }
  return ids;
}

RowFlags Delivery::flags(const VersionRows& rows) const {
  RowFlags own(rows.size(), true);
  unflag(rows, own);
  own.flip();
  return own;
}

void Delivery::unflag(const VersionRows& rows, RowFlags& flags) const {
  for_each_run(spans, rows, [&](SeriesId /*series*/, size_t first, size_t end) {
    std::fill(flags.begin() + static_cast<ptrdiff_t>(first),
              flags.begin() + static_cast<ptrdiff_t>(end), false);
  });
}

bool Delivery::matches(const VersionRows& rows) const {
  LogEntry found{.totals = entry.totals};
  count_rows(spans, rows, found);
  return rows.size() > 0 && found.rows == entry.rows && found.checksum == entry.checksum;
}

LogEntry Delivery::entry_for(const VersionRows& rows) const {
  LogEntry full = entry;
  count_rows(spans, rows, full);
  full.parts = parts_of(*this, rows);
  full.withdrawn = rows.target().describe(withdrawn);
  return full;
}

}  // namespace hubtarget

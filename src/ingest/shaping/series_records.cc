// What the log keeps of each series, between combining its rows and making its periods.
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

/// A record's size follows its series, and not its rows. So of a long window it has the dates that
/// the next can start after: the first, which that may slide past, and the last. Of a snapshot
/// whose zeros are left out it has the last, on which late reports could hide a row that is lost.
std::vector<Day> dates_to_record(const Column& all, bool is_window) {
  const ptrdiff_t first = is_window ? 22 : 0;
  const ptrdiff_t last = is_window ? 42 : 21;
  std::vector<Day> dates = all.distinct_days();
  if (std::ssize(dates) > first + last) dates.erase(dates.begin() + first, dates.end() - last);
  return dates;
}

/// The stored values show what became of any other series.
std::vector<bool> rows_to_record(const Subject& subject, const Frame& rows) {
  const SourceDefinition& source = subject.source;
  const bool hides_rows =
      source.adds_up_repeats() || source.joins_up() || (source.fills_zeros() && source.weeks);
  return hides_rows ? std::vector(rows.size(), true) : subject.only_in_totals(rows);
}

}  // namespace

void record_series(const Subject& subject, const SourceRows& all, ShapingReport& report) {
  const SourceDefinition& source = subject.source;
  const std::string& date_column = subject.schema.date_column;
  const SourceRows rows = all.take(rows_flagged(rows_to_record(subject, all.rows)));
  if (rows.size() == 0) return;
  ShapingRecord& record = report.record;
  if (record.is_window() || source.fills_zeros())
    record.dates = dates_to_record(all.rows[date_column], record.is_window());
  const bool keeps_values = record.is_window() && (source.cumulative || source.weeks);
  const size_t listed_dates = subject.listed_dates(all.rows).size();
  const std::vector<bool> unlisted = subject.unlisted(rows.rows);
  const std::vector<Day> dates = rows.rows[date_column].days();
  const Frame strata = rows.rows.select(subject.config.strata());
  for (const Rows& own : subject.by_series(rows.rows)) {
    SeriesRecord& series = record.series[levels_of(strata, own[0])];
    series.rows.resize(record.dates.size());
    if (keeps_values) series.values.resize(record.dates.size(), source.fills_zeros() ? 0 : kNull);
    for (const int32_t row : own) {
      const size_t i = std::ranges::lower_bound(record.dates, dates[row]) - record.dates.begin();
      if (record.is_window() && record.dates[i] != dates[row]) continue;
      series.rows[i] += rows.origins[row].source_rows;
      if (keeps_values) series.values[i] = rows.rows["observation"].number(row);
    }
    const bool is_sum = source.adds_up_repeats() || source.fills_zeros();
    if (!is_sum && !unlisted[own[0]]) continue;
    // An unlisted place may have few dates, and is not missed unless it has over half.
    const int32_t usual =
        usual_parts(subject, rows, own, unlisted[own[0]] ? listed_dates + 1 : own.size());
    if (usual > 0) series.usual_rows = std::max(usual, rows.origins[own.back()].source_rows);
  }

  const Rows own = rows_if(rows.size(), [&](size_t row) { return !rows.origins[row].is_joined; });
  Numbers counts;
  for (const int32_t row : own) counts.push_back(rows.origins[row].source_rows);
  report.parts = rows.rows.select(subject.schema.unit).take(own);
  report.parts.set("rows", Column(Type::Integer, std::move(counts)));
}

}  // namespace hubtarget::shaping

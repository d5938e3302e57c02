// `cumulative`: from counts so far to counts in each period.
#include "base/errors.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {

SourceRows increments(const Subject& subject, const SourceRows& rows, Findings& findings) {
  const Schema& schema = subject.schema;
  const Column& dates = rows.rows[schema.date_column];
  const Column day_before = dates.map(Type::Date, [&](const Value& date) {
    return Value(from_day(shift(date.day(), -1, subject.period())));
  });
  const Frame units_before = rows.rows.select(schema.unit).set(schema.date_column, day_before);
  const Rows earlier = match_rows(units_before, rows.rows, schema.unit);

  const Groups series = group_rows(rows.rows.select(schema.series_columns()));
  std::vector<Day> first_date(series.size(), kLastDay);
  for (size_t row = 0; row < rows.size(); ++row)
    first_date[series.of_row[row]] = std::min(first_date[series.of_row[row]], dates.day(row));
  const auto has_past = [&](size_t row) { return dates.day(row) > first_date[series.of_row[row]]; };

  const Column counts = rows.rows["observation"].plain();
  const Column before = counts.take(earlier);
  SourceRows result = rows;
  Numbers steps(rows.size());
  for (size_t row = 0; row < rows.size(); ++row) {
    const double now = counts.numbers()[row];
    const double then = before.numbers()[row];
    steps[row] = now - then;
    result.origins[row].add_term(std::max(std::abs(now), std::abs(then)));
  }
  const Rows after_gap = rows_if(rows.size(), [&](size_t row) {
    return earlier[row] == kNoRow && has_past(row) && !counts.is_null(row);
  });
  if (!after_gap.empty()) {
    findings.push_back(
        {Severity::Warning,
         fmt::format("{}: {} has no count a {} before it, so its increment is NA. {} in all.",
                     rows.place(after_gap[0]).text(),
                     rows.rows.select(schema.unit).describe(after_gap[0]),
                     name_of(subject.period()), count_of(std::ssize(after_gap), "such row"))});
  }
  result.rows.set("observation", Column(counts.type(), std::move(steps)));
  return keep_if(subject, result, has_past, "at the start of a cumulative series", findings);
}

}  // namespace hubtarget::shaping

// Sums and means from `combine` that lack a part, as a state's does when a county has no row.
#include "base/errors.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

/// For each of a series' rows, in order of date: the parts that it should have.
std::vector<int32_t> expected_parts(std::vector<int32_t> parts, bool cumulative) {
  if (cumulative) {
    // A count so far, once begun, has a row on every date.
    for (size_t i = 1; i < parts.size(); ++i) parts[i] = std::max(parts[i], parts[i - 1]);
    return parts;
  }
  std::vector<int32_t> sorted = parts;
  std::ranges::sort(sorted);
  const int32_t usual = sorted[sorted.size() / 2];
  const bool most_rows_agree = 2 * std::ranges::count(sorted, usual) > std::ssize(sorted);
  if (most_rows_agree) std::ranges::fill(parts, usual);
  return parts;
}

}  // namespace

SourceRows with_parts_checked(const Subject& subject, SourceRows combined,
                              const std::vector<int32_t>& parts, Findings& findings) {
  const SourceDefinition& source = subject.source;
  // Where an absent row is a zero, nothing is lacking.
  if (source.fill_zeros != FillZeros::No) return combined;
  const Schema& schema = subject.schema;
  const Rows by_date = order_rows(combined.rows.select({schema.date_column}));
  const GroupedRows series(group_rows(combined.rows.select(schema.series_columns()).take(by_date)));
  const std::vector<bool> unlisted = subject.unlisted(combined.rows);
  Rows incomplete;
  struct ShortRow {
    int32_t row;
    int32_t expected;
  };
  std::vector<ShortRow> short_rows;
  for (size_t one = 0; one < series.size(); ++one) {
    const Rows rows = gather(by_date, series[one]);
    const std::vector<int32_t> expected = expected_parts(gather(parts, rows), source.cumulative);
    for (size_t i = 0; i < rows.size(); ++i) {
      const int32_t lacking = expected[i] - parts[rows[i]];
      if (lacking > 0) incomplete.push_back(rows[i]);
      if (lacking > source.guards.parts_missing * expected[i] && !unlisted[rows[i]])
        short_rows.push_back({rows[i], expected[i]});
    }
  }
  if (source.cumulative)
    combined.rows.set("observation", combined.rows["observation"].null_at(incomplete));
  if (short_rows.empty()) return combined;
  const auto [row, expected] = short_rows[0];
  const std::string_view consequence =
      source.cumulative ? "So it is NA."
                        : "If an absent row is a zero, give the source `fill_zeros`.";
  findings.push_back(
      {Severity::Warning,
       fmt::format(
           "{}: {} is combined from {}, where its series has {} on other dates. {} {} in all.",
           combined.place(row).text(), combined.rows.select(schema.unit).describe(row),
           count_of(parts[row], "row"), expected, consequence,
           count_of(std::ssize(short_rows), "such unit"))});
  return combined;
}

}  // namespace hubtarget::shaping

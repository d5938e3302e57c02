// Sums and means that have other parts than they should, as a state's does when a county has no
// row, or a total's when an unlisted place has none.
#include "base/errors.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

/// For each of a series' rows, in order of date: the parts that it should have, which are the most
/// that it has had and kept. So a new part is odd only on its first date, and a lost one on each.
std::vector<int32_t> expected_parts(const std::vector<int32_t>& parts, int32_t usual,
                                    bool cumulative) {
  if (usual == 0 && !cumulative) return parts;
  std::vector<int32_t> expected;
  int32_t most = 0;
  for (const int32_t count : parts) {
    const bool is_more = usual > 0 && count > usual;
    if (is_more && parts.back() < count) {
      expected.push_back(usual);
      continue;
    }
    // A running total need have no row before its first case.
    const bool may_grow = most == 0 || (cumulative && !is_more);
    expected.push_back(may_grow ? std::max(most, count) : most);
    most = std::max(most, count);
  }
  return expected;
}

SourceRows with_sums_checked(const Subject& subject, SourceRows sums, ShapingReport& report) {
  const SourceDefinition& source = subject.source;
  const std::vector<bool> unlisted = subject.unlisted(sums.rows);
  const std::vector<bool> only_in_totals = subject.only_in_totals(sums.rows);
  const Column& dates = sums.rows[subject.schema.date_column];
  std::vector<int32_t> parts;
  for (const RowOrigin& origin : sums.origins) parts.push_back(origin.source_rows);
  std::vector<int32_t> expected(sums.size());
  Rows odd;
  Rows unusable;
  for (const Rows& series : subject.by_series(sums.rows)) {
    if (unlisted[series[0]] && !only_in_totals[series[0]]) continue;
    const std::vector<int32_t> own =
        expected_parts(gather(parts, series), usual_parts(subject, sums, series, series.size()),
                       source.cumulative);
    for (size_t i = 0; i < series.size(); ++i) {
      const int32_t row = series[i];
      expected[row] = own[i];
      if (std::abs(parts[row] - own[i]) <= source.guards.parts_missing * own[i]) continue;
      // A new part that stays is sound in all likelihood, and an NA would drop out of a total.
      const bool has_come_to_stay = parts[row] > own[i] && parts[series.back()] >= parts[row];
      if (source.cumulative && !has_come_to_stay && !unlisted[row]) unusable.push_back(row);
      const bool is_within_week = source.cumulative && source.weeks && parts[row] < own[i] &&
                                  weekday(dates.day(row)) != source.weeks->last_weekday;
      if (!is_within_week && !sums.origins[row].is_joined) odd.push_back(row);
    }
  }
  subject.find_odd(
      sums, odd, "parts",
      [&](int32_t row) {
        return fmt::format("is combined from {}, where its series has {} on other dates{}",
                           count_of(parts[row], "row"), expected[row],
                           contains(unusable, row) ? ". So it is NA" : "");
      },
      source.cumulative || source.fills_zeros()
          ? "If parts come and go, raise `parts_missing` under the source's `guards`."
          : "If an absent row is a zero, give the source `fill_zeros`.",
      report);
  sums.rows.set("observation", sums.rows["observation"].null_at(unusable));
  return sums;
}

/// An unlisted place never makes a total NA, so a value that it lacks needs a word. One that has
/// few dates, as cases that are not yet assigned may, lacks none, unless no part of the total is
/// listed.
void find_gaps_in_unlisted(const Subject& subject, const SourceRows& rows, ShapingReport& report) {
  const Schema& schema = subject.schema;
  const std::vector<bool> only_in_totals = subject.only_in_totals(rows.rows);
  if (!contains(only_in_totals, true)) return;
  Names family = schema.series_columns();
  for (const auto& [column, level] : subject.source.totals) std::erase(family, column);
  const Groups families = group_rows(rows.rows.select(family));
  const std::vector<Day> dates = rows.rows[schema.date_column].days();
  std::vector<std::set<Day>> listed_dates(families.size());
  std::vector<std::set<Day>> all_dates(families.size());
  for (size_t row = 0; row < rows.size(); ++row) {
    if (rows.origins[row].is_joined) continue;
    all_dates[families.of_row[row]].insert(dates[row]);
    if (!only_in_totals[row]) listed_dates[families.of_row[row]].insert(dates[row]);
  }
  Rows lacking;
  std::vector<Day> lacked;
  for (const Rows& series : subject.by_series(rows.rows)) {
    if (!only_in_totals[series[0]]) continue;
    const std::set<Day>& listed = listed_dates[families.of_row[series[0]]];
    std::set<Day> absent = listed.empty() ? all_dates[families.of_row[series[0]]] : listed;
    const size_t wanted = absent.size();
    for (const int32_t row : series) absent.erase(dates[row]);
    const bool is_sparse = !listed.empty() && 2 * absent.size() >= wanted;
    if (is_sparse || subject.source.fills_zeros()) absent.clear();
    for (const int32_t row : series) {
      if (rows.rows["observation"].is_null(row) && !rows.origins[row].is_joined)
        absent.insert(dates[row]);
    }
    lacked.insert(lacked.end(), absent.begin(), absent.end());
    lacking.resize(lacked.size(), series[0]);
  }
  SourceRows gaps = rows.take(lacking);
  gaps.rows.set(schema.date_column, Column::of_days(lacked));
  subject.find_odd(
      gaps, row_range(0, gaps.size()), "unlisted gap",
      [](int32_t /*row*/) { return "has no value, so its total goes without it"; },
      "Unlisted rows never make a total NA, so check it.", report);
}

}  // namespace

void mark_small_parts(SourceRows& rows) {
  constexpr double kLargePart = 50;
  const Column values = rows.rows["observation"].plain();
  for (size_t row = 0; row < rows.size(); ++row)
    rows.origins[row].has_small_part = values.numbers()[row] < kLargePart;
}

int32_t usual_parts(const Subject& subject, const SourceRows& rows, const Rows& series,
                    size_t dates) {
  std::vector<int32_t> counts;
  for (const int32_t row : series) {
    const RowOrigin& origin = rows.origins[row];
    if (origin.has_small_part && origin.own_rows() > 0) return 0;
    counts.push_back(origin.source_rows);
  }
  std::ranges::sort(counts);
  const int32_t median = counts[counts.size() / 2];
  const size_t agreeing = std::ranges::count(counts, median);
  // Weekends with no rows are two dates in seven.
  const bool has_regular_zeros =
      subject.source.fills_zeros() && agreeing + 1 < dates && 5 * agreeing < 4 * dates;
  return 2 * agreeing >= dates && !has_regular_zeros ? median : 0;
}

SourceRows with_parts_checked(const Subject& subject, SourceRows rows, ShapingReport& report) {
  const SourceDefinition& source = subject.source;
  if (source.guards.parts_missing >= 1) return rows;
  find_gaps_in_unlisted(subject, rows, report);
  if (!source.adds_up_repeats() && !source.fills_zeros()) return rows;
  return with_sums_checked(subject, std::move(rows), report);
}

}  // namespace hubtarget::shaping

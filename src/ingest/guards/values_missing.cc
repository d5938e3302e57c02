// Single values that go missing: stored ones that a release loses, and dates that a series skips.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

/// The series that go altogether are the matter of other guards.
Findings newly_lost(const GuardInput& input, const Succession& step) {
  const Schema& schema = input.schema();
  const Column before = step.earlier["observation"].plain();
  const Column after = step.later["observation"].take(step.counterpart).plain();
  // Where zeros are left out, a late report can hide that a part has gone. Only the sum shows it.
  const bool hides_parts = input.source().fills_zeros() && input.source().adds_up_repeats();
  Rows lost = rows_if(before.size(), [&](size_t row) {
    const double fall = before.numbers()[row] - after.numbers()[row];
    if (hides_parts && fall >= kUnlikelyToVanish && fall > after.numbers()[row]) return true;
    return !before.is_null(row) && after.is_null(row);
  });
  if (lost.empty()) return {};
  const Groups series = group_rows(step.earlier.select(schema.series_columns()));
  const Rows stays =
      match_rows(step.earlier.take(series.first_row), step.later, schema.series_columns());
  const Rows partial = match_rows(step.earlier, input.own.partial_totals.units, schema.unit);
  const GroupedRows members(series);
  std::vector<double> losses(series.size());
  for (const int32_t row : lost) ++losses[series.of_row[row]];
  std::erase_if(lost, [&](int32_t row) {
    const int32_t one = series.of_row[row];
    const double allowed =
        input.source().guards.values_missing * static_cast<double>(members[one].size());
    return stays[one] == kNoRow || partial[row] != kNoRow || losses[one] <= allowed;
  });
  if (lost.empty()) return {};

  const int32_t row =
      std::ranges::max(lost, {}, [&](int32_t one) { return std::abs(before.numbers()[one]); });
  const int32_t now = step.counterpart[row];
  std::string fate = "has no row";
  if (now != kNoRow) {
    const Column& values = input.own.rows["observation"];
    // The succession has NA for a filled zero.
    fate = after.is_null(row) && !values.is_null(now) ? "is a filled zero"
                                                      : "is " + values.format(now);
  }
  return {{Severity::Warning,
           fmt::format("{} loses {} {}, of {}. {} was {}, and {}.", step.subject,
                       count_of(std::ssize(lost), "value"), step.against,
                       list_series(input.hub.config, step.earlier.take(lost)),
                       step.earlier.select(schema.unit).describe(row), before.format(row), fate)}};
}

/// In a window they may replace no stored value.
Findings newly_silenced(const GuardInput& input) {
  const Frame series = input.silenced_series();
  if (series.size() == 0 || input.source().kind != ReleaseKind::Window) return {};
  return {UpdateFinding{Severity::Warning,
                        fmt::format("{} has no row of {}, which had {} or more last time, so "
                                    "`fill_zeros` makes all of that zero.",
                                    input.release().subject(),
                                    list_series(input.hub.config, series), kUnlikelyToVanish)}
              .marking("series lost", series)};
}

/// The longest step among a series' last stored dates, which are ascending.
int longest_step(std::span<const Day> dates, TimeUnit unit) {
  constexpr size_t kSteps = 8;
  if (dates.size() < 2) return most_days(period_for(unit));
  int longest = 0;
  for (size_t i = dates.size() - std::min(dates.size() - 1, kSteps); i < dates.size(); ++i)
    longest = std::max(longest, dates[i] - dates[i - 1]);
  return longest < fewest_days(Period::Monthly) ? longest
                                                : std::max(longest, most_days(Period::Monthly));
}

/// The first two dates from the last stored one on that are further apart than the series' have
/// been lately. Days that give way to weeks look just like days that are lost.
std::optional<DateRange> new_gap(std::vector<Day> dates, size_t stored, TimeUnit unit) {
  std::ranges::sort(dates);
  const int longest = longest_step(std::span(dates).first(stored), unit);
  for (size_t i = stored; i < dates.size(); ++i) {
    if (dates[i] - dates[i - 1] > longest) return DateRange{dates[i - 1], dates[i]};
  }
  return std::nullopt;
}

Findings skipped_dates(const GuardInput& input) {
  const History& history = input.stored.history();
  PerSeries<std::vector<Day>> dates(history.series_count());
  PerSeries<Day> last(history.series_count(), kNoDay);
  for (const UnitId unit : input.own.known.units) {
    const Day date = history.date_of(unit);
    if (date == kNoDay) continue;
    dates[history.series_of(unit)].push_back(date);
    last[history.series_of(unit)] = std::max(last[history.series_of(unit)], date);
  }
  const Frame& rows = input.own.delivered;
  const SeriesIds of_row = history.find_series(rows);
  const std::vector<Day> delivered = rows[input.schema().date_column].days();
  PerSeries<size_t> added(history.series_count());
  for (size_t row = 0; row < rows.size(); ++row) {
    const SeriesId series = of_row[row];
    if (!series || last[series] == kNoDay || delivered[row] <= last[series]) continue;
    dates[series].push_back(delivered[row]);
    ++added[series];
  }
  SeriesIds skipping;
  DateRange example;
  for (const SeriesId series : input.own.series) {
    if (added[series] == 0) continue;
    const size_t stored = dates[series].size() - added[series];
    const std::optional<DateRange> gap = new_gap(std::move(dates[series]), stored, input.period());
    if (!gap) continue;
    if (skipping.empty()) example = *gap;
    skipping.push_back(series);
  }
  if (skipping.empty()) return {};
  const Frame keys = input.stored.keys_of(skipping);
  return {UpdateFinding{
      Severity::Warning,
      fmt::format("{} skips dates in {}. {} has no row between {} and {}.",
                  input.release().subject(), list_series(input.hub.config, keys), keys.describe(0),
                  format_date(example.from), format_date(example.to))}
              .marking("dates skipped", keys)};
}

}  // namespace

Findings values_missing(const GuardInput& input) {
  if (input.source().guards.values_missing >= 1 || input.previous_day == kNoDay) return {};
  return newly_lost(input, input.successions.at(0)) + newly_silenced(input) + skipped_dates(input);
}

}  // namespace hubtarget::guards

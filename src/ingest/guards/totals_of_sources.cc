// Totals over a target that has several sources.
#include "base/errors.h"
#include "ingest/guard.h"
#include "ingest/shared_totals.h"

namespace hubtarget::guards {
namespace {

Findings undeclared(const GuardInput& input, const std::string& column, const Value& level) {
  const HubConfig& config = input.hub.config;
  const Frame& series = input.release().series;
  const Frame totals = series.take(rows_of_level(series, column, level));
  const Frame levels =
      levels_of_all_sources(config, input.release().target, input.release().as_of, totals, column);
  const std::vector<Owner> owners =
      owners_of(config, input.source(), input.release().target, input.release().as_of, levels);
  Rows others = unmatched(match_rows(levels, series, series.names()));
  std::erase_if(others, [&](int32_t row) { return owners[row] == Owner::This; });
  if (others.empty()) return {};
  return {
      {Severity::Warning,
       fmt::format("The total of the source {0} leaves out {1}, which another source of {2} may "
                   "give. Say which is meant, with `totals: {{{3}: {{level: {4}, sources: "
                   "all}}}}` or `sources: own`.",
                   quote(input.source().name), list_series(config, levels.take(others)),
                   quote(input.release().target), printable(column),
                   printable(format_value(level, series[column].type())))}};
}

/// Sources deliver on different days, so the newest week is often still awaited, and at first all
/// are.
Findings lacking_levels(const GuardInput& input) {
  const SharedTotals& totals = input.edit.shared_totals.value();
  const Schema& schema = input.schema();
  const Frame& partial = totals.partial.units;
  if (partial.size() == 0) return {};
  const Frame known = input.stored.observations(
      input.stored.known_on(input.stored.series_of(totals.rows), input.edit.version));
  const Rows before = match_rows(partial, known, schema.unit);
  const Day newest = std::ranges::max(totals.rows[schema.date_column].days());
  const Day known_until =
      known.size() == 0 ? kNoDay : std::ranges::max(known[schema.date_column].days());
  const auto is_awaited = [](Day date, Day last) { return date > last - kDaysInWeek; };
  const Rows news = rows_if(partial.size(), [&](size_t row) {
    const Day date = partial[schema.date_column].day(row);
    const bool was_known = before[row] != kNoRow;
    if (was_known && !known["observation"].is_null(before[row])) return true;
    return known.size() > 0 && !is_awaited(date, newest) &&
           (!was_known || is_awaited(date, known_until));
  });
  const int32_t shown = news.empty() ? static_cast<int32_t>(partial.size()) - 1 : news[0];
  return {{news.empty() ? Severity::Note : Severity::Warning,
           fmt::format("The total {} is NA until {}. {} in all.", partial.describe(shown),
                       totals.partial.lacks[shown],
                       count_of(std::ssize(news.empty() ? before : news), "such total"))}};
}

}  // namespace

Findings totals_of_sources(const GuardInput& input) {
  Findings findings = input.edit.shared_totals ? lacking_levels(input) : Findings();
  for (const auto& [column, level] : input.source().totals) {
    if (input.source().total_of.at(column) == TotalOf::Undeclared &&
        input.release().series.has(column))
      findings = std::move(findings) + undeclared(input, column, level);
  }
  return findings;
}

}  // namespace hubtarget::guards

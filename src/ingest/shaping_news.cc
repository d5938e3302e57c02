#include "ingest/shaping_news.h"

#include "base/errors.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

Findings new_unlisted_codes(const Release& release, std::span<const ShapingRecord> earlier) {
  const std::set<std::string> codes = new_codes(release.shaping.record.unlisted, earlier);
  if (codes.empty()) return {};
  return {
      {Severity::Warning,
       fmt::format("{} has {} that tasks.json does not list and no earlier delivery had: {}. Such "
                   "rows {}. If a listed place was renamed, give it its code.",
                   release.subject(), count_of(std::ssize(codes), "code"),
                   list_of({codes.begin(), codes.end()}),
                   release.source->totals.empty() ? "are left out" : "count only in the totals")}};
}

Findings other_period(const Release& release, const ShapingRecord& before) {
  const std::optional<Period> now = release.shaping.record.period;
  if (!now || !before.period || now == before.period || release.source->period) return {};
  return {
      {Severity::Warning,
       fmt::format("{} has a zero filled in for each {}, and its last delivery for each {}. Check "
                   "its dates, or declare the source's `period`.",
                   release.subject(), name_of(*now), name_of(*before.period))}};
}

/// The source's rows behind one series, by date.
using PartsByDate = std::map<Day, int64_t>;

std::map<SeriesLevels, PartsByDate> parts_by_series(const HubConfig& config, const Frame& parts) {
  std::map<SeriesLevels, PartsByDate> all;
  if (parts.size() == 0) return all;
  const Frame strata = parts.select(config.strata());
  const GroupedRows members(group_rows(strata));
  const std::vector<Day> dates = parts[config.time_series().date_column].days();
  for (size_t series = 0; series < members.size(); ++series) {
    PartsByDate& own = all[levels_of(strata, members[series][0])];
    for (const int32_t row : members[series])
      own[dates[row]] = static_cast<int64_t>(parts["rows"].number(row));
  }
  return all;
}

struct Overlap {
  int64_t rows_before = 0;
  /// Rows that one date has gained make up for none that another has lost.
  int64_t rows_lost = 0;
};

/// Of the dates from `start` on that both releases speak of.
Overlap overlap_of(const ShapingRecord& before, const SeriesRecord& then, const PartsByDate& now,
                   Day start) {
  Overlap overlap;
  for (size_t i = 0; i < before.dates.size(); ++i) {
    Day first = before.dates[i];
    if (!before.is_window()) first = i == 0 ? kNoDay : before.dates[i - 1] + 1;
    if (first < start) continue;
    int64_t rows = 0;
    for (auto one = now.lower_bound(first); one != now.upper_bound(before.dates[i]); ++one)
      rows += one->second;
    overlap.rows_before += then.rows[i];
    overlap.rows_lost += std::max<int64_t>(then.rows[i] - rows, 0);
  }
  return overlap;
}

/// What has become of one series' parts, as the end of a sentence; or empty if nothing has.
std::string change_of_parts(const Release& release, const ShapingRecord& before,
                            const SeriesLevels& levels, const PartsByDate& now, bool is_listed) {
  const SourceDefinition& source = *release.source;
  const ShapingRecord& record = release.shaping.record;
  const SeriesRecord& then = before.series.at(levels);
  const auto differs_by = [&](int64_t difference, int64_t whole) {
    return static_cast<double>(difference) >
           source.guards.parts_missing * static_cast<double>(whole);
  };
  const bool fills = source.fill_zeros != FillZeros::No;
  // Other guards see a listed series go, or a single row.
  if (is_listed && (now.empty() || (!fills && !source.adds_up_repeats()))) return "";
  const bool starts_on_its_own = record.is_window() && is_listed && !fills;
  const auto [had, lost] =
      overlap_of(before, then, now, starts_on_its_own ? now.begin()->first : record.start);
  if (differs_by(lost, had))
    return fmt::format("lacks {} of the {} that it had on the same dates", with_commas(lost),
                       count_of(had, "source row"));
  int64_t usual = now.empty() ? 0 : record.series.at(levels).usual_rows;
  if (usual == 0 && !now.empty()) usual = now.rbegin()->second;
  if (then.usual_rows == 0 || !differs_by(std::abs(usual - then.usual_rows), then.usual_rows))
    return "";
  return fmt::format("comes from {} a date, and in its last delivery from {}",
                     count_of(usual, "row"), with_commas(then.usual_rows));
}

Findings other_parts(const HubConfig& config, const Release& release, const ShapingRecord& before) {
  std::map<SeriesLevels, PartsByDate> parts = parts_by_series(config, release.shaping.parts);
  std::vector<SeriesLevels> all;
  for (const auto& [levels, series] : before.series) all.push_back(levels);
  const Frame strata = strata_of(all, config.time_series().fields(config.strata()));
  const Target* target = config.tasks().find_target(release.target);
  if (target == nullptr) return {};
  const Frame series = config.tasks()
                           .target_frame(*target, all.size())
                           .set_all(strata)
                           .conform(release.series.fields());
  const Codes task = config.matcher().first(series);
  Rows changed;
  std::string example;
  for (const int32_t i : row_range(0, all.size())) {
    const bool has_blank_code = task[i] < 0 && all[i].size() < strata.names().size();
    if (has_blank_code) continue;
    const std::string change =
        change_of_parts(release, before, all[i], parts[all[i]], task[i] >= 0);
    if (change.empty()) continue;
    if (changed.empty()) example = strata.describe(i) + " " + change;
    changed.push_back(i);
  }
  if (changed.empty()) return {};
  return {UpdateFinding{
      Severity::Warning,
      fmt::format(
          "{} has other parts than before in {}: {}. A part may be missing, or be there twice.",
          release.subject(), list_series(config, series.take(changed)), example)}
              .marking("parts", series.take(changed))};
}

}  // namespace

Findings shaping_news(const HubConfig& config, const Release& release, const ShapingLog& log) {
  const auto earlier = log.before(release.record(), config.time_series().versioned());
  const Findings findings =
      news_among(release.shaping.oddities, earlier.empty() ? nullptr : &earlier.back(), config);
  if (earlier.empty()) return findings;
  return findings + new_unlisted_codes(release, earlier) + other_period(release, earlier.back()) +
         other_parts(config, release, earlier.back());
}

}  // namespace hubtarget

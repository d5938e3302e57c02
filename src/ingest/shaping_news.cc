#include "ingest/shaping_news.h"

#include "base/errors.h"
#include "ingest/lifetimes.h"
#include "ingest/shaping.h"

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
  int dates = 0;
  int dates_with_more = 0;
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
    ++overlap.dates;
    if (rows > then.rows[i]) ++overlap.dates_with_more;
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
  const bool fills = source.fills_zeros();
  // Other guards see a listed series go, or a single row.
  if (is_listed && (now.empty() || (!fills && !source.adds_up_repeats()))) return "";
  const bool starts_on_its_own = record.is_window() && is_listed && !fills;
  const Overlap overlap =
      overlap_of(before, then, now, starts_on_its_own ? now.begin()->first : record.start);
  if (differs_by(overlap.rows_lost, overlap.rows_before)) {
    return fmt::format("lacks {} of the {} that it had on the same dates",
                       with_commas(overlap.rows_lost), count_of(overlap.rows_before, "source row"));
  }
  // Late reports add rows to a few dates only.
  if (fills && overlap.dates > 2 && overlap.dates_with_more == overlap.dates &&
      source.guards.parts_missing < 1)
    return "has more source rows on each date that it had";

  // On a date that both releases have, fewer rows were lost just now, or were known to be.
  const auto next = now.lower_bound(before.last_date());
  const bool is_same_date = next != now.end() && next->first == before.last_date();
  const int64_t rows = next == now.end() ? 0 : next->second;
  const int64_t more = rows - then.usual_rows;
  if (then.usual_rows == 0 || !differs_by(is_same_date ? more : std::abs(more), then.usual_rows))
    return "";
  return fmt::format("comes from {} a date, and in its last delivery from {}",
                     count_of(rows, "row"), with_commas(then.usual_rows));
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

/// Only its release could give a later window's first period anew.
Findings unjoined_later_window(const Release& release, const ShapingLog& log,
                               std::span<const Release> all_releases) {
  const auto records = log.of(release.target, release.source->name);
  const auto later = std::ranges::upper_bound(records, release.as_of, {}, &ShapingRecord::day);
  if (later == records.end() || has_joined_up_with(*later, release.shaping.record, *release.source))
    return {};
  const bool comes_again = std::ranges::any_of(all_releases, [&](const Release& other) {
    return other.as_of == later->day && other.target == release.target &&
           other.source->name == release.source->name;
  });
  if (comes_again) return {};
  return {
      {Severity::Warning,
       format_message("{} has days or running totals that the stored window of {} did not join up "
                      "with. Ingest that release and the later ones again with --replace.",
                      release.subject(), format_date(later->day))}};
}

/// That is as it should be only while its week goes on, or has just ended.
UpdateFinding gives_no_value(const Release& release) {
  const ShapingRecord& record = release.shaping.record;
  const std::optional<Weeks>& weeks = release.source->weeks;
  const Day end = weeks ? week_ending(record.start, weeks->last_weekday) : record.start;
  const bool is_early = end > record.last_date() && release.as_of <= end + kDaysInWeek;
  return {is_early ? Severity::Note : Severity::Warning,
          fmt::format("{} gives no value{}. The log keeps its rows for the next window.",
                      release.subject(),
                      is_early ? " yet" : ", since no window has the rest of its period")};
}

}  // namespace

Findings shaping_news(const HubConfig& config, const Release& release, const ShapingLog& log,
                      std::span<const Release> all_releases) {
  if (!release.shaping.is_recorded) return {};
  const bool versioned = config.time_series().versioned();
  auto earlier = log.before(release.target, release.source->name, release.as_of, versioned);
  const std::vector<ShapingRecord> inherited =
      earlier.empty() ? inherited_records(config, release, log) : std::vector<ShapingRecord>();
  if (earlier.empty()) earlier = inherited;
  Findings findings =
      news_among(release.shaping.oddities, earlier.empty() ? nullptr : &earlier.back(), config);
  if (release.is_only_remembered()) findings.push_back(gives_no_value(release));
  if (versioned) findings = std::move(findings) + unjoined_later_window(release, log, all_releases);
  if (earlier.empty()) return findings;
  return findings + new_unlisted_codes(release, earlier) + other_period(release, earlier.back()) +
         other_parts(config, release, earlier.back());
}

}  // namespace hubtarget

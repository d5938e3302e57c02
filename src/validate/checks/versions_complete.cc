// Versions that lack rows which their target's previous version had.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// The rows that a version lacks of one series.
struct LostRows {
  UnitId first_unit;
  int64_t count = 0;
};
using LostRowsBySeries = std::map<SeriesId, LostRows>;

/// Two successive versions of a target.
struct VersionStep {
  VersionId earlier;
  VersionId later;
};

/// A series that has ended by design, or has been retired, is no loss.
LostRowsBySeries rows_lost_in(const VersionStep& step, const TargetHistory& target) {
  const History& history = target.history();
  const Day day = history.day_of(step.later);
  const PerSeries<bool> is_own = history.mask_of(target.series());
  LostRowsBySeries losses;
  auto last = losses.end();
  history.held_by(step.earlier).for_each_not_in(history.held_by(step.later), [&](UnitId unit) {
    const SeriesId series = history.series_of(unit);
    if (!is_own[series]) return;
    if (last == losses.end() || last->first != series)
      last = losses.try_emplace(series, LostRows{unit}).first;
    ++last->second.count;
  });
  if (losses.empty()) return losses;
  SeriesIds held = target.series();
  std::erase_if(held, [&](SeriesId series) { return !history.holds_series(series, day); });
  const Day first_round = target.first_round(target.keys_of(held));
  std::erase_if(losses, [&](const auto& loss) {
    return target.has_ended(loss.first, day, first_round) || target.is_retired(loss.first);
  });
  return losses;
}

std::string describe_lost_rows(const VersionStep& step, const History& history,
                               const LostRowsBySeries& losses) {
  int64_t rows = 0;
  int64_t whole_series = 0;
  for (const auto& [series, lost] : losses) {
    rows += lost.count;
    if (!contains(history.versions_of(series), step.later)) ++whole_series;
  }
  const UnitId example = losses.begin()->second.first_unit;
  return fmt::format(
      "the version of {} lacks {}{} that {} had, such as {}.",
      format_date(history.day_of(step.later)), count_of(rows, "row"),
      whole_series > 0 ? fmt::format(", with {} whole series,", with_commas(whole_series)) : "",
      format_date(history.day_of(step.earlier)), history.units({example}).describe(0));
}

void check_versions(const Subject& subject, Finding& finding) {
  const History& history = *subject.history;
  // Targets may be released on different days, so each is compared with its own previous version.
  for (const std::string& label : targets_in(subject.hub.config, history)) {
    const TargetHistory target(subject.hub.config, history, label);
    const VersionIds versions = history.versions_of_any(target.series());
    for (size_t i = 1; i < versions.size(); ++i) {
      const VersionStep step{.earlier = versions[i - 1], .later = versions[i]};
      // An update reads the versions before that day only in part.
      if (history.day_of(step.earlier) < history.whole_from()) continue;
      const LostRowsBySeries losses = rows_lost_in(step, target);
      if (losses.empty()) continue;
      finding.add(subject.place_of(history.day_of(step.later)),
                  [&] { return describe_lost_rows(step, history, losses); });
    }
  }
}

}  // namespace

Check versions_complete() {
  return {.name = "versions_complete",
          .only = DatasetKind::TimeSeries,
          .advisory = true,
          .needs = {Prerequisite::WholeTimeSeries, Prerequisite::Versions},
          .passed = "Each version has all that the one before had.",
          .noun = "version",
          .problem = spell_options(
              "lacking series or dates that the one before had. If a release was cut short, ingest "
              "it again with --replace."),
          .at_end = check_versions};
}

}  // namespace hubtarget::checks

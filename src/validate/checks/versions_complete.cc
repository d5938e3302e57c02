// Versions that lack rows which their target's previous version had.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// For each series, the day on which it is frozen if it belongs to a round, and else kLatest. No
/// later version need have it.
std::vector<Day> freeze_days(const Subject& subject) {
  const Tasks& tasks = subject.hub.config.tasks();
  const Frame series = subject.history->series();
  const Codes targets = tasks.targets_of(series);
  std::vector<Day> days(series.size(), kLatest);
  for (const std::string& round : tasks.round_columns()) {
    if (!series.has(round) || series[round].type() != Type::Date) continue;
    for (size_t row = 0; row < days.size(); ++row) {
      if (targets[row] < 0 || series[round].is_null(row)) continue;
      const TargetDefinition* definition = subject.definition_of(&tasks.targets[targets[row]]);
      if (definition == nullptr) continue;
      const std::optional<Freeze>& freeze = definition->freeze;
      if (freeze && freeze->after_round) days[row] = series[round].day(row) + freeze->days;
    }
  }
  return days;
}

/// The rows that a version lacks of one series.
struct LostRows {
  UnitId first_unit;
  int64_t count = 0;
};
using LostRowsBySeries = std::map<SeriesId, LostRows>;

/// Two successive versions of a target.
struct VersionStep {
  /// Its code in the column of each series' target.
  int32_t target;
  VersionId earlier;
  VersionId later;
};

LostRowsBySeries rows_lost_in(const VersionStep& step, const History& history,
                              const Column& targets, const std::vector<Day>& frozen_on) {
  LostRowsBySeries losses;
  history.held_by(step.earlier).for_each_not_in(history.held_by(step.later), [&](UnitId unit) {
    const SeriesId series = history.series_of(unit);
    if (targets.codes()[series.row()] != step.target) return;
    if (history.day_of(step.later) > frozen_on[series.row()]) return;
    LostRows& lost = losses[series];
    if (lost.count == 0) lost.first_unit = unit;
    ++lost.count;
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
  const Column targets = subject.hub.config.tasks().labels_of(history.series());
  // Targets may be released on different days, so each is compared with its own previous version.
  const std::vector<VersionIds> by_target = history.versions_by(targets);
  const std::vector<Day> frozen_on = freeze_days(subject);
  for (size_t target = 0; target < by_target.size(); ++target) {
    const VersionIds& versions = by_target[target];
    for (size_t i = 1; i < versions.size(); ++i) {
      const VersionStep step{
          .target = static_cast<int32_t>(target), .earlier = versions[i - 1], .later = versions[i]};
      // An update reads the versions before that day only in part.
      if (history.day_of(step.earlier) < history.whole_from()) continue;
      const LostRowsBySeries losses = rows_lost_in(step, history, targets, frozen_on);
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

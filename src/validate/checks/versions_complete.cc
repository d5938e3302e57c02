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
      const TargetDefinition* definition =
          subject.definition_of(targets[row] < 0 ? nullptr : &tasks.targets[targets[row]]);
      const std::optional<Freeze> freeze =
          definition != nullptr ? definition->freeze : std::nullopt;
      if (freeze && freeze->after_round && !series[round].is_null(row))
        days[row] = series[round].day(row) + freeze->days;
    }
  }
  return days;
}

/// What `later` lacks of one target's rows in `earlier`.
void compare(const Subject& subject, const Column& targets, const std::vector<Day>& frozen,
             int32_t target, VersionId earlier, VersionId later, Finding& finding) {
  const History& history = *subject.history;
  // For each series that loses rows: how many, and the first.
  std::map<SeriesId, std::pair<int64_t, UnitId>> losses;
  history.held_by(earlier).for_each_not_in(history.held_by(later), [&](UnitId unit) {
    const SeriesId series = history.series_of(unit);
    if (targets.codes()[series.row()] == target && history.day_of(later) <= frozen[series.row()])
      ++losses.try_emplace(series, 0, unit).first->second.first;
  });
  if (losses.empty()) return;
  int64_t rows = 0;
  int64_t whole_series = 0;
  for (const auto& [series, loss] : losses) {
    rows += loss.first;
    whole_series += contains(history.versions_of(series), later) ? 0 : 1;
  }
  finding.add(subject.place_of(history.day_of(later)), [&] {
    return fmt::format(
        "the version of {} lacks {}{} that {} had, such as {}.", format_date(history.day_of(later)),
        count_of(rows, "row"),
        whole_series > 0 ? fmt::format(", with {} whole series,", with_commas(whole_series)) : "",
        format_date(history.day_of(earlier)),
        history.units({losses.begin()->second.second}).describe(0));
  });
}

void check_versions(const Subject& subject, Finding& finding) {
  if (!subject.history || !subject.schema->versioned()) {
    finding.skipped =
        subject.history ? "The time series is unversioned." : "Not every row could be read.";
    return;
  }
  const History& history = *subject.history;
  const Column targets = subject.hub.config.tasks().labels_of(history.series());
  // Targets may be released on different days, so each is compared with its own previous version.
  const std::vector<VersionIds> by_target = history.versions_by(targets);
  const std::vector<Day> frozen = freeze_days(subject);
  for (size_t target = 0; target < by_target.size(); ++target) {
    const VersionIds& versions = by_target[target];
    for (size_t i = 1; i < versions.size(); ++i) {
      if (history.day_of(versions[i - 1]) < history.whole_from()) continue;
      compare(subject, targets, frozen, static_cast<int32_t>(target), versions[i - 1], versions[i],
              finding);
    }
  }
}

}  // namespace

Check versions_complete() {
  return {.name = "versions_complete",
          .only = DatasetKind::TimeSeries,
          .advisory = true,
          .passed = "Each version has all that the one before had.",
          .noun = "version",
          .problem = spell_options(
              "lacking series or dates that the one before had. If a release was cut short, ingest "
              "it again with --replace."),
          .at_end = check_versions};
}

}  // namespace hubtarget::checks

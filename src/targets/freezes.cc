// The day on which each point's value is frozen.
#include "targets/target_scope.h"

namespace hubtarget {

void TargetScope::apply_freeze() {
  const Freeze freeze = definition_->freeze.value();
  // The date of a seasonal target is the end of its window.
  const std::vector<DateRange> windows =
      definition_->over.empty() ? std::vector<DateRange>(size()) : window_ranges();
  std::vector<Day> starts = freeze.after_round ? points_.round : points_.date;
  for (size_t row = 0; row < size(); ++row) {
    if (starts[row] == kNoDay && !freeze.after_round) starts[row] = windows[row].to;
    if (starts[row] == kNoDay) veto(row, Cause::NoDate);
  }
  frozen_on_.assign(size(), kLatest);
  if (freeze.at_first_report) {
    freeze_at_first_report(starts);
    return;
  }
  for (size_t row = 0; row < size(); ++row) {
    if (starts[row] == kNoDay) continue;
    const Day day = starts[row] + freeze.days;
    if (day <= std::min(known_by_[row], observations_.last_day()))
      known_by_[row] = frozen_on_[row] = day;
    else await_freeze(row);
  }
}

void TargetScope::await_freeze(size_t row) {
  if (definition_->provisional) {
    caveats_[row].provisional = true;
    return;
  }
  blame(row, Cause::NotFrozen);
  awaited_[row] = points_.date[row] != kNoDay ? points_.date[row] : kLatest;
}

/// Tries each point in one version after another, from its start on, until it has a final value.
/// Most have one in the first or second.
void TargetScope::freeze_at_first_report(const std::vector<Day>& starts) {
  const History& history = observations_.history();
  std::vector<Day> versions;
  for (const VersionId version : history.versions()) versions.push_back(history.day_of(version));
  // The first version from `day` on, or else the last day that the point may see.
  const auto next_try = [&](int32_t row, Day day) {
    const auto next = std::ranges::lower_bound(versions, day);
    return next == versions.end() ? known_by_[row] : std::min(*next, known_by_[row]);
  };

  Rows open = rows_if(size(), [&](size_t row) { return starts[row] != kNoDay; });
  std::vector<Day> days;
  for (const int32_t row : open) days.push_back(next_try(row, starts[row]));
  while (!open.empty()) {
    TargetScope trial = child(open);
    trial.trace_ = nullptr;
    trial.known_by_ = days;
    trial.freezing_ = Freezing::SeekingFirstReport;
    const Outcomes found = trial.finish(trial.formula_value());
    Rows still_open;
    std::vector<Day> later_days;
    for (size_t i = 0; i < open.size(); ++i) {
      const int32_t row = open[i];
      const bool has_value = !found.value.is_null(i);
      const bool is_final = !found.caveats[i].partial && !found.caveats[i].provisional &&
                            std::min(days[i], observations_.last_day()) >= starts[row];
      if (has_value && is_final) {
        known_by_[row] = frozen_on_[row] = std::min(days[i], observations_.last_day());
      } else if (days[i] < known_by_[row]) {
        still_open.push_back(row);
        later_days.push_back(next_try(row, days[i] + 1));
      } else if (has_value) {
        await_freeze(row);
      }
    }
    open = std::move(still_open);
    days = std::move(later_days);
  }
}

void TargetScope::note_early_freezes() {
  if (definition_->freeze.value().at_first_report) {
    // Such a value is old by design, also to a target that reads it.
    freshness_.assign(size(), {});
    return;
  }
  for (size_t row = 0; row < size(); ++row) {
    const Day confirmed = freshness_[row].confirmed;
    if (frozen_on_[row] == kLatest || confirmed == kNoDay) continue;
    if (frozen_on_[row] - confirmed > usual_gap(definition_->period))
      caveats_[row].frozen_early = true;
  }
}

}  // namespace hubtarget

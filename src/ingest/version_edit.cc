#include "ingest/version_edit.h"

#include "base/errors.h"
#include "ingest/absent_parts.h"

namespace hubtarget {
namespace {

/// A version holds all of its target, so that a reader can take the target whole from one `as_of`.
/// It is made of what is delivered, what a window or changes are completed
/// with, and the series of other sources, which are carried. Only series that differ from the
/// stored version of the day are written.
class VersionPlanner {
 public:
  VersionPlanner(const TargetHistory& stored, Day version, const PlanInputs& inputs)
      : stored_(stored),
        history_(stored.history()),
        schema_(stored.schema()),
        inputs_(inputs),
        day_(version),
        day_before_(schema_.versioned() ? version - 1 : kUnversioned),
        is_stored_(contains(stored.days(), version)),
        covered_(history_.series_count()) {
    edit_.version = version;
    const Frame no_rows = Frame::empty(schema_.fields());
    edit_.delivered = no_rows;
    edit_.completed = no_rows;
    edit_.carried = no_rows;
  }

  VersionEdit plan(const std::vector<const Release*>& releases) {
    std::vector<ReleaseEdit> restated;
    for (const Release* release : releases) {
      ReleaseEdit own = start(*release);
      for (const SeriesId series : own.series) covered_[series] = true;
      if (restates_stored(own)) restated.push_back(std::move(own));
      else edit_.releases.push_back(std::move(own));
    }
    if (!edit_.releases.empty()) place_releases();
    const bool shares_target = std::ranges::any_of(edit_.releases, [](const ReleaseEdit& own) {
      return own.changes && own.cover.kind() != Cover::Kind::Whole;
    });
    for (const Outflow& outflow : inputs_.outflows) refresh_copies(outflow);
    if (shares_target && schema_.versioned()) carry_other_series();
    for (ReleaseEdit& own : restated) {
      own.rows = stored_.observations(stored_.held_on(own.series, day_));
      edit_.releases.push_back(std::move(own));
    }
    return std::move(edit_);
  }

 private:
  ReleaseEdit start(const Release& release) const {
    ReleaseEdit own{&release,
                    Cover(stored_.config(), *release.source, release.target, release.series)};
    own.series = stored_.series_in(own.cover);
    own.known = stored_.known_on(own.series, day_before_);
    own.absent_parts = absent_parts(stored_, release, own.cover, day_);
    const BlankedTotals blanked = blank_totals(stored_, release, own.absent_parts);
    own.delivered = blanked.rows;
    own.partial_totals = release.partial_totals;
    own.partial_totals.add(blanked.partial);
    return own;
  }

  bool has_new_series(const Release& release) const {
    return contains(history_.find_series(release.series), SeriesId::none());
  }

  /// Whether a window or changes only repeat what some source has delivered that day.
  bool restates_stored(const ReleaseEdit& own) const {
    if (!is_stored_ || !schema_.versioned() || inputs_.complete_again) return false;
    const bool is_completed = own.source().kind != ReleaseKind::Snapshot;
    const bool shares_target = own.cover.kind() != Cover::Kind::Whole;
    if (!is_completed || !shares_target) return false;
    const auto version = inputs_.carried.in_cover(day_, own.cover.kind(), own.series);
    const auto is_open = [&](SeriesId series) { return version.is_open(series); };
    if (std::ranges::any_of(own.series, is_open) || has_new_series(*own.release)) return false;

    const Cells held = stored_.held_on(own.series, day_);
    const std::vector<bool> spoken =
        spoken_for(*own.release, own.cover, history_.units(held.units), schema_);
    return !contains(differing_series(own.delivered, held.take(rows_flagged(spoken))), true);
  }

  /// Puts the releases' series in the place of the stored ones from which they differ.
  void place_releases() {
    const Frame delivered = all_delivered();
    const Frame completed = all_completed();
    const Frame fresh = completed.size() == 0 ? delivered : Frame::concat({delivered, completed});
    SeriesIds series;
    for (const ReleaseEdit& own : edit_.releases) series = std::move(series) + own.series;
    const PerSeries<bool> differs = differing_series(fresh, stored_.held_on(series, day_));
    edit_.delivered = rows_that_differ(delivered, differs);
    edit_.completed = rows_that_differ(completed, differs);
    remove(differs);
    for (ReleaseEdit& own : edit_.releases) {
      own.rows = edit_.releases.size() == 1 ? fresh : fresh.take(own.cover.rows_in(fresh));
      judge(own, differs);
    }
  }

  /// Where two sources give one unit, the first stands here; a guard refuses both unless they
  /// agree.
  Frame all_delivered() const {
    if (edit_.releases.size() == 1) return edit_.releases[0].delivered;
    std::vector<Frame> parts;
    for (const ReleaseEdit& own : edit_.releases) parts.push_back(own.delivered);
    const Frame all = Frame::concat(parts);
    return all.take(group_rows(all.select(schema_.unit)).first_row);
  }

  Frame all_completed() const {
    SeriesIds series;
    for (const ReleaseEdit& own : edit_.releases) {
      if (own.source().kind == ReleaseKind::Snapshot) continue;
      require_every_row_placed();
      series = std::move(series) + own.series;
    }
    const Cells known = stored_.known_on(series, day_before_);
    const Frame units = history_.units(known.units);
    Rows silent = row_range(0, units.size());
    for (const ReleaseEdit& own : edit_.releases) {
      const std::vector<bool> spoken = spoken_for(*own.release, own.cover, units, schema_);
      std::erase_if(silent, [&](int32_t row) { return spoken[row]; });
    }
    return stored_.copy_to(day_, known.take(silent));
  }

  void require_every_row_placed() const {
    if (history_.unplaced_row().empty()) return;
    fail_data(
        "{} The new version of {} takes rows from stored ones, and this may be one of them. "
        "Correct it first.",
        history_.unplaced_row(), quote(stored_.target()));
  }

  /// For each series of the history, whether `rows` have it otherwise than the stored `cells` do.
  /// A faulty series is never the same as a sound one.
  PerSeries<bool> differing_series(const Frame& rows, const Cells& cells) const {
    PerSeries<bool> differs(history_.series_count());
    const PerSeries<bool> faulty = history_.faulty_series(history_.find_version(day_));
    Cells sound;
    for (size_t i = 0; i < cells.size(); ++i) {
      const SeriesId series = history_.series_of(cells.units[i]);
      if (faulty[series]) differs[series] = true;
      else sound.add(cells.versions[i], cells.units[i]);
    }
    const Frame old = history_.rows(sound);
    const Rows same =
        agreeing_rows(rows, old, match_rows(rows, old, schema_.unit), history_.value_columns());
    const SeriesIds series = history_.find_series(rows);
    // A series differs if it has a row that is not among the stored ones, or lacks one that is.
    std::vector<bool> stays(old.size());
    for (size_t row = 0; row < rows.size(); ++row) {
      if (same[row] != kNoRow) stays[same[row]] = true;
      else if (series[row]) differs[series[row]] = true;
    }
    for (size_t row = 0; row < old.size(); ++row) {
      if (!stays[row]) differs[history_.series_of(sound.units[row])] = true;
    }
    return differs;
  }

  Frame rows_that_differ(const Frame& rows, const PerSeries<bool>& differs) const {
    if (!is_stored_) return rows;
    const SeriesIds series = history_.find_series(rows);
    return rows.take(
        rows_if(rows.size(), [&](size_t row) { return !series[row] || differs[series[row]]; }));
  }

  /// Removes those of the series that the stored version holds.
  void remove(const PerSeries<bool>& unwanted) {
    const SeriesIds held = history_.all_series().where(
        [&](SeriesId series) { return unwanted[series] && stored_.holds_on(series, day_); });
    edit_.removed = std::move(edit_.removed) + held;
    edit_.removed_rows += std::ssize(stored_.held_on(held, day_));
    for (const SeriesId series : held)
      edit_.removed_rows += history_.surplus_rows(history_.find_version(day_), series);
  }

  /// Sets `changes` and `replaces`.
  void judge(ReleaseEdit& own, const PerSeries<bool>& differs) const {
    SeriesIds changed = own.series;
    std::erase_if(changed, [&](SeriesId series) { return !differs[series]; });
    // None stands for the series that the history lacks, as it does for `is_open`.
    if (has_new_series(*own.release)) changed.push_back(SeriesId::none());
    own.changes = !changed.empty();
    if (!own.changes || !is_stored_) return;
    if (!schema_.versioned()) {
      own.replaces = !own.known.empty();
      return;
    }
    const auto version = inputs_.carried.in_cover(day_, own.cover.kind(), own.series);
    const auto was_delivered = [&](SeriesId series) { return !version.is_open(series); };
    own.replaces = std::ranges::any_of(changed, was_delivered);
  }

  /// Where the stored version has only copies of an earlier release's series, it gets what the
  /// version before it now has.
  void refresh_copies(Outflow outflow) {
    std::erase_if(outflow.series, [&](SeriesId series) { return covered_[series]; });
    if (is_stored_) {
      const auto version =
          inputs_.carried.in_cover(day_, outflow.cover.kind(), stored_.series_in(outflow.cover));
      std::erase_if(outflow.series, [&](SeriesId series) { return !version.is_open(series); });
      // The release that flows out has a version of its own, before this one.
      const auto today = std::ranges::lower_bound(stored_.days(), day_);
      HUBTARGET_ASSERT(today != stored_.days().begin());
      const Day previous = *(today - 1);
      const Frame copies = stored_.copy_to(day_, stored_.held_on(outflow.series, previous));
      const PerSeries<bool> differs =
          differing_series(copies, stored_.held_on(outflow.series, day_));
      remove(differs);
      edit_.carried = Frame::concat({edit_.carried, rows_that_differ(copies, differs)});
      if (contains(differs, true)) edit_.refreshed.push_back(outflow.release);
      for (const SeriesId series : outflow.series) covered_[series] = true;
    }
    if (!outflow.series.empty()) edit_.outflows.push_back(std::move(outflow));
  }

  void carry_other_series() {
    require_every_row_placed();
    const PerSeries<bool> withdrawn = withdrawn_series();
    SeriesIds others = stored_.series();
    std::erase_if(others, [&](SeriesId series) {
      return covered_[series] || withdrawn[series] || stored_.holds_on(series, day_);
    });
    const Frame copies = stored_.copy_to(day_, stored_.known_on(others, day_before_));
    edit_.carried = Frame::concat({edit_.carried, copies});
  }

  /// The series that a source with a declared cover has left out of its newest version.
  PerSeries<bool> withdrawn_series() const {
    PerSeries<bool> withdrawn(history_.series_count());
    for (const SourceDefinition* source : sources_of(stored_.config(), stored_.target())) {
      if (!source->covers) continue;
      const SeriesIds series =
          stored_.series_in(Cover(stored_.config(), *source, stored_.target(), {}));
      Day newest = kNoDay;
      for (const SeriesId one : series) newest = std::max(newest, stored_.newest_day(one, day_));
      for (const SeriesId one : series) {
        if (stored_.newest_day(one, day_) < newest) withdrawn[one] = true;
      }
    }
    return withdrawn;
  }

  const TargetHistory& stored_;
  const History& history_;
  const Schema& schema_;
  const PlanInputs& inputs_;
  Day day_;
  Day day_before_;
  /// Whether the history has a version of the target for the day.
  bool is_stored_;
  /// The series that the edit has settled so far.
  PerSeries<bool> covered_;
  VersionEdit edit_;
};

}  // namespace

std::vector<bool> spoken_for(const Release& release, const Cover& cover, const Frame& units,
                             const Schema& schema) {
  std::vector<bool> spoken(units.size());
  if (release.source->kind == ReleaseKind::Snapshot) {
    for (const int32_t row : cover.rows_in(units)) spoken[row] = true;
    return spoken;
  }
  for (const int32_t row : matched(match_rows(units, release.rows, schema.unit)))
    spoken[row] = true;
  if (release.source->kind == ReleaseKind::Changes) return spoken;
  // The rows are sorted, so the first of a series has its first date.
  const Rows first = match_rows(units, release.rows, schema.series_columns());
  const Column& dates = units[schema.date_column];
  const Column& starts = release.rows[schema.date_column];
  for (const int32_t row : matched(first)) {
    if (!starts.is_null(first[row]) && dates.day(row) >= starts.day(first[row])) spoken[row] = true;
  }
  return spoken;
}

VersionEdit plan_version(const TargetHistory& stored, Day version,
                         const std::vector<const Release*>& releases, const PlanInputs& inputs) {
  return VersionPlanner(stored, version, inputs).plan(releases);
}

}  // namespace hubtarget

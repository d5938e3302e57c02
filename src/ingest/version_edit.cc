#include "ingest/version_edit.h"

#include "base/errors.h"
#include "ingest/absent_parts.h"
#include "ingest/comparison.h"
#include "ingest/doubt.h"
#include "ingest/shared_totals.h"
#include "ingest/speakers.h"
#include "ingest/stored_deliveries.h"

namespace hubtarget {
namespace {

/// A version holds all of its target, so that a reader can take the target whole from one `as_of`.
/// The planner makes the series anew that the releases or earlier changes can bear on, and writes
/// those that then differ from the stored version of the day.
class VersionPlanner {
 public:
  VersionPlanner(const Accounts& accounts, Day version, const PlanInputs& inputs,
                 std::optional<SharedTotals> totals)
      : accounts_(accounts),
        stored_(accounts.target()),
        history_(stored_.history()),
        schema_(stored_.schema()),
        inputs_(inputs),
        day_(version),
        day_before_(day_before(version)),
        account_(accounts.on(version)),
        is_stored_(contains(stored_.days(), version)),
        no_rows_(Frame::empty(schema_.fields())),
        is_delivered_(history_.series_count()),
        is_remade_(history_.series_count()) {
    edit_.version = version;
    edit_.shared_totals = std::move(totals);
  }

  VersionEdit plan(const std::vector<const Release*>& releases) {
    for (const Release* release : releases)
      edit_.releases.push_back(start_edit(accounts_, day_, *release, releases));
    StoredDeliveries earlier(accounts_, day_, inputs_);
    for (ReleaseEdit& own : edit_.releases) own.delivered = as_compared(own);
    earlier.give_way_to(edit_.releases);
    for (ReleaseEdit& own : edit_.releases) {
      own.delivered = with_shared_totals(own.delivered);
      own.is_recorded = needs_record(own);
    }
    edit_.kept = earlier.kept();
    edit_.is_in_doubt = stays_in_doubt(accounts_, edit_, inputs_.replace);
    note_speakers();
    choose_series();
    find_withdrawals();

    const Frame delivered = with_shared_totals(delivered_rows());
    const auto [completed, carried] = copied_rows();
    const bool has_copies = completed.size() + carried.size() > 0;
    const Frame fresh = has_copies ? Frame::concat({delivered, completed, carried}) : delivered;
    PerSeries<bool> differs = differing_series(fresh);
    if (edit_.is_in_doubt) spare_what_is_in_doubt(differs);
    if (ends_doubt()) note_copies_that_change(differs);
    edit_.delivered = rows_that_differ(delivered, differs);
    edit_.completed = rows_that_differ(completed, differs);
    edit_.carried = rows_that_differ(carried, differs);
    remove(differs);

    for (ReleaseEdit& own : edit_.releases) judge(own, fresh, differs, earlier);
    if (!edit_.empty() || ends_doubt() || changes_entries()) edit_.changes_log = true;
    return std::move(edit_);
  }

 private:
  Frame with_shared_totals(const Frame& rows) const {
    return edit_.shared_totals ? with_values(rows, edit_.shared_totals->rows, schema_) : rows;
  }

  /// The rows by which it is judged whether the hub has a release already. What other sources have
  /// done to its total is no change of its own.
  Frame as_compared(const ReleaseEdit& own) const {
    if (!edit_.shared_totals || !own.source().shares_total()) return own.delivered;
    const ShapingRecord& record = own.release->shaping.record;
    const auto logged = history_.log().shapings.of(record.target, record.source);
    const bool has_same_remainders = std::ranges::any_of(logged, [&](const ShapingRecord& one) {
      return (!schema_.versioned() || one.day == day_) && one.has_remainders_of(record);
    });
    Frame rows = with_shared_totals(own.delivered);
    if (!has_same_remainders) return rows;
    const SeriesIds totals = stored_.series_of(edit_.shared_totals->rows);
    return with_values(rows, stored_.observations(stored_.held_on(totals, day_)), schema_);
  }

  /// Running a release again changes no byte, if it is from before its source had any record.
  bool needs_record(const ReleaseEdit& own) const {
    if (!own.release->shaping.is_recorded) return false;
    const ShapingRecord record = own.release->record();
    const ShapingLog& log = history_.log().shapings;
    return log.is_changed_by(record, schema_.versioned()) &&
           (own.is_logged ||
            !log.before(record.target, record.source, record.day, /*versioned=*/false).empty());
  }

  void note_speakers() {
    for (const ReleaseEdit& own : edit_.releases) {
      if (!own.is_logged) continue;
      speakers_.push_back({own.source().kind, own.series, own.ended, &own});
      for (const SeriesId series : stored_.series_of(own.release->series))
        is_delivered_[series] = true;
    }
    for (KeptDelivery& kept : edit_.kept) {
      speakers_.push_back(speaker_of(accounts_, day_, kept, inputs_.changed_before));
      for (const SeriesId series : kept.delivery.series()) is_delivered_[series] = true;
    }
  }

  bool ends_doubt() const { return account_.is_in_doubt && !edit_.is_in_doubt; }
  bool remakes_cover(const ReleaseEdit& own) const { return !own.is_repeat || inputs_.replace; }

  void choose_series() {
    const auto remake = [&](const SeriesIds& all) {
      for (const SeriesId series : all) is_remade_[series] = true;
    };
    remake(inputs_.changed_before);
    if (ends_doubt()) remake(stored_.series());
    // What a stored snapshot gave owes nothing to the day before.
    for (const KeptDelivery& kept : edit_.kept) {
      if (kept.delivery.entry.kind != ReleaseKind::Snapshot) continue;
      for (const SeriesId series : kept.delivery.series()) is_remade_[series] = false;
    }
    const auto is_remade = [&](const ReleaseEdit& own) { return remakes_cover(own); };
    if (edit_.shared_totals &&
        (!inputs_.changed_before.empty() || std::ranges::any_of(edit_.releases, is_remade)))
      remake(stored_.series_of(edit_.shared_totals->rows));
    for (const Speaker& speaker : speakers_) {
      if (!speaker.absent_parts.empty()) remake(speaker.kept->delivery.series());
    }
    for (const ReleaseEdit& own : edit_.releases) {
      const auto is_news = [&](SeriesId part) { return contains(inputs_.changed_before, part); };
      const bool remakes_own = remakes_cover(own) || std::ranges::any_of(own.absent_parts, is_news);
      if (remakes_own) remake(own.series);
      if (own.is_repeat || !schema_.versioned()) continue;
      for (const SeriesId series : stored_.series()) {
        if (!history_.holds_series(series, day_)) is_remade_[series] = true;
      }
    }
  }

  bool is_withdrawn(SeriesId series, const PerSeries<bool>& has_ended) const {
    return !is_delivered_[series] && !has_ended[series] &&
           stored_.newest_day(series, day_before_) != kNoDay;
  }

  /// An unversioned hub can keep nothing that a snapshot lacks, whatever its cover.
  void find_withdrawals() {
    for (ReleaseEdit& own : edit_.releases) {
      const bool is_binding = own.cover.kind() == Cover::Kind::Declared || !schema_.versioned();
      if (!own.is_logged || !is_binding || own.source().kind != ReleaseKind::Snapshot) continue;
      const PerSeries<bool> has_ended = history_.mask_of(own.ended);
      std::ranges::copy_if(own.series, std::back_inserter(own.withdrawn),
                           [&](SeriesId series) { return is_withdrawn(series, has_ended); });
    }
    const PerSeries<bool> has_changed = history_.mask_of(inputs_.changed_before);
    for (const Speaker& speaker : speakers_) {
      if (speaker.kept == nullptr || speaker.kind != ReleaseKind::Snapshot) continue;
      Delivery& delivery = speaker.kept->delivery;
      if (delivery.entry.is_adopted || delivery.entry.cover != Cover::Kind::Declared) continue;
      const PerSeries<bool> is_covered = history_.mask_of(speaker.covered);
      const PerSeries<bool> has_ended = history_.mask_of(speaker.ended);
      const PerSeries<bool> was_withdrawn = history_.mask_of(delivery.withdrawn);
      const SeriesIds withdrawn = history_.all_series().where([&](SeriesId series) {
        if (!has_changed[series]) return was_withdrawn[series] && !is_delivered_[series];
        return is_covered[series] && is_withdrawn(series, has_ended);
      });
      if (withdrawn != delivery.withdrawn) edit_.changes_log = true;
      delivery.withdrawn = withdrawn;
    }
  }

  /// The rows, all of the target, whose series is wanted or new to the history.
  Frame rows_of_series(const Frame& rows, const PerSeries<bool>& is_wanted) const {
    const SeriesIds series = history_.find_series(rows);
    return rows.take(
        rows_if(rows.size(), [&](size_t row) { return !series[row] || is_wanted[series[row]]; }));
  }

  /// Where two sources give one unit, the first stands here; a guard refuses both unless they
  /// agree.
  Frame delivered_rows() const {
    std::vector<Frame> parts;
    for (const Speaker& speaker : speakers_) {
      if (speaker.fresh != nullptr) {
        const Frame& rows = speaker.fresh->delivered;
        parts.push_back(remakes_cover(*speaker.fresh) ? rows : rows_of_series(rows, is_remade_));
        continue;
      }
      Cells cells;
      const VersionId version = history_.find_version(day_);
      for (const UnitId unit : speaker.kept->units) {
        if (is_remade_[history_.series_of(unit)]) cells.add(version, unit);
      }
      if (cells.empty()) continue;
      const Frame rows = stored_.copy_to(day_, cells);
      parts.push_back(blank_totals(stored_, speaker.source, rows, speaker.absent_parts).rows);
    }
    if (parts.size() <= 1) return parts.empty() ? no_rows_ : parts[0];
    const Frame all = Frame::concat(parts);
    return all.take(group_rows(all.select(schema_.unit)).first_row);
  }

  /// What was known the day before, wherever no delivery speaks.
  Cells copied_cells() const {
    if (!schema_.versioned()) return {};
    PerSeries<bool> may_be_copied = is_remade_;
    for (const Speaker& speaker : speakers_) {
      const bool speaks_for_cover = speaker.kind == ReleaseKind::Snapshot;
      for (const SeriesId series : speaks_for_cover ? speaker.covered : speaker.ended)
        may_be_copied[series] = false;
    }
    SeriesIds series = stored_.series();
    std::erase_if(series,
                  [&](SeriesId one) { return !may_be_copied[one] || stored_.is_retired(one); });
    Cells cells = stored_.known_on(series, day_before_);
    for (const Speaker& speaker : speakers_) {
      if (speaker.kind != ReleaseKind::Snapshot) cells = speaker.unspoken(stored_, cells);
    }
    return cells;
  }

  /// Those that complete a window or changes, and those that are carried.
  std::pair<Frame, Frame> copied_rows() const {
    const auto takes_stored_rows = [&](const ReleaseEdit& own) {
      const bool is_shared = own.cover.kind() != Cover::Kind::Whole && schema_.versioned();
      return !own.is_repeat && (is_shared || own.source().kind != ReleaseKind::Snapshot);
    };
    const Cells cells = copied_cells();
    if (!cells.empty() || std::ranges::any_of(edit_.releases, takes_stored_rows))
      require_every_row_placed();
    PerSeries<bool> is_covered(history_.series_count());
    for (const Speaker& speaker : speakers_) {
      for (const SeriesId series : speaker.covered) is_covered[series] = true;
    }
    const auto completes = [&](Cell cell) { return is_covered[history_.series_of(cell.unit)]; };
    return {with_shared_totals(stored_.copy_to(day_, cells.where(completes))),
            with_shared_totals(stored_.copy_to(day_, cells.where(std::not_fn(completes))))};
  }

  void require_every_row_placed() const {
    if (history_.unplaced_row().empty()) return;
    fail_data(
        "{} The new version of {} takes rows from stored ones, and this may be one of them. "
        "Correct it first.",
        history_.unplaced_row(), quote(stored_.target()));
  }

  /// For each series of the history, whether `fresh` has it otherwise than the stored version does.
  PerSeries<bool> differing_series(const Frame& fresh) const {
    if (!is_stored_) return is_remade_;
    const SeriesIds remade =
        history_.all_series().where([&](SeriesId series) { return is_remade_[series]; });
    const Cells cells = stored_.held_on(remade, day_);
    const Agreement agreement(history_, schema_, fresh, cells);
    PerSeries<bool> differs(history_.series_count());
    for (const SeriesId series :
         stored_.series_of(fresh.take(rows_flagged(agreement.is_stored, false))))
      differs[series] = true;
    for (const int32_t cell : rows_flagged(agreement.stays, false))
      differs[history_.series_of(cells.units[cell])] = true;
    return differs;
  }

  /// An earlier change is not carried on into rows that may have been delivered.
  void spare_what_is_in_doubt(PerSeries<bool>& differs) {
    PerSeries<bool> is_known(history_.series_count());
    bool makes_version_whole = false;
    for (const ReleaseEdit& own : edit_.releases) {
      makes_version_whole = makes_version_whole || !own.is_repeat;
      if (!own.is_logged && !inputs_.replace) continue;
      for (const SeriesId series : own.series) is_known[series] = true;
    }
    for (const SeriesId series : inputs_.changed_before) {
      if (!differs[series] || is_known[series]) continue;
      if (makes_version_whole && !history_.holds_series(series, day_)) continue;
      differs[series] = false;
      edit_.left_in_doubt.push_back(series);
    }
  }

  void note_copies_that_change(const PerSeries<bool>& differs) {
    SeriesIds changed = history_.all_series().where(
        [&](SeriesId series) { return differs[series] && history_.holds_series(series, day_); });
    for (const ReleaseEdit& own : edit_.releases) changed = without_series(changed, own.series);
    edit_.taken_for_copies = changed;
  }

  Frame rows_that_differ(const Frame& rows, const PerSeries<bool>& differs) const {
    return is_stored_ ? rows_of_series(rows, differs) : rows;
  }

  /// Removes those of the series that the stored version holds.
  void remove(const PerSeries<bool>& unwanted) {
    edit_.removed = history_.all_series().where(
        [&](SeriesId series) { return unwanted[series] && history_.holds_series(series, day_); });
    edit_.removed_rows = std::ssize(stored_.held_on(edit_.removed, day_));
    for (const SeriesId series : edit_.removed)
      edit_.removed_rows += history_.surplus_rows(history_.find_version(day_), series);
  }

  /// Sets `rows`, `changes`, `replaces` and `may_replace`.
  void judge(ReleaseEdit& own, const Frame& fresh, const PerSeries<bool>& differs,
             const StoredDeliveries& earlier) const {
    SeriesIds changed = own.series;
    std::erase_if(changed, [&](SeriesId series) { return !differs[series]; });
    // None stands for the series that the history lacks.
    if (contains(history_.find_series(own.release->series), SeriesId::none()))
      changed.push_back(SeriesId::none());
    if (!remakes_cover(own)) {
      own.rows = stored_.observations(stored_.held_on(own.series, day_));
      return;
    }
    own.rows =
        own.cover.kind() == Cover::Kind::Whole ? fresh : fresh.take(own.cover.rows_in(fresh));
    own.changes = !changed.empty();
    if (!own.changes || !is_stored_) return;
    if (!schema_.versioned()) {
      own.replaces = !own.known.empty();
      return;
    }
    const auto was_delivered = [&](SeriesId series) { return earlier.was_delivered(own, series); };
    const auto was_held = [&](SeriesId series) {
      return series && history_.holds_series(series, day_);
    };
    own.replaces = own.replaces || std::ranges::any_of(changed, was_delivered);
    own.may_replace = account_.is_in_doubt && std::ranges::any_of(changed, was_held);
  }

  /// A release that is run again also clears away a stale entry of its source.
  bool changes_entries() const {
    return std::ranges::any_of(edit_.releases, [&](const ReleaseEdit& own) {
      const auto is_stale_twin = [&](const LogEntry& entry) {
        return entry.has_source_of(own.entry(stored_));
      };
      return own.is_logged || std::ranges::any_of(account_.set_aside, is_stale_twin);
    });
  }

  const Accounts& accounts_;
  const TargetHistory& stored_;
  const History& history_;
  const Schema& schema_;
  const PlanInputs& inputs_;
  Day day_;
  Day day_before_;
  const Account& account_;
  /// Whether the history has a version of the target for the day.
  bool is_stored_;
  Frame no_rows_;

  VersionEdit edit_;
  /// They point into `edit_`.
  std::vector<Speaker> speakers_;
  /// The series that any of them has rows of.
  PerSeries<bool> is_delivered_;
  /// The series that are made anew.
  PerSeries<bool> is_remade_;
};

}  // namespace

LogEntry ReleaseEdit::entry(const TargetHistory& stored) const {
  LogEntry head{.day = release->as_of,
                .target = release->target,
                .source = source().name,
                .from = release->from,
                .kind = source().kind,
                .cover = cover.kind(),
                .covers = cover.fingerprint(),
                .other_targets = release->other_targets};
  for (const auto& [column, level] : source().totals)
    head.totals[column] = format_value(level, stored.schema().find(column)->type);
  return head;
}

VersionEdit plan_version(const Accounts& stored, Day version,
                         const std::vector<const Release*>& releases, const PlanInputs& inputs) {
  VersionEdit draft = VersionPlanner(stored, version, inputs, /*totals=*/{}).plan(releases);
  if (std::ranges::any_of(releases, &Release::is_stored_version)) return draft;
  std::optional<SharedTotals> totals = shared_totals(stored, draft);
  if (!totals) return draft;
  return VersionPlanner(stored, version, inputs, std::move(totals)).plan(releases);
}

}  // namespace hubtarget

#include "ingest/plan.h"

#include <set>

#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget {
namespace {

using ReleaseList = std::vector<const Release*>;

/// Goes through one target's days in order: those of its releases, and those of the stored versions
/// that hold copies of what the releases change.
class TargetPlanner {
 public:
  TargetPlanner(const OpenHub& hub, const IngestOptions& options, const ReleaseList& all,
                std::string target, History& history, UpdatePlan& plan, Reviews* reviews)
      : hub_(hub),
        options_(options),
        schema_(hub.config.time_series()),
        all_(all),
        target_(std::move(target)),
        history_(history),
        plan_(plan),
        reviews_(reviews) {
    std::ranges::copy_if(all, std::back_inserter(releases_),
                         [&](const Release* release) { return release->target == target_; });
  }

  void run() {
    std::set<Day> days;
    for (const Release* release : releases_) days.insert(release->as_of);
    const bool is_shared = std::ranges::any_of(releases_, [&](const Release* release) {
      return Cover(hub_.config, *release->source, target_, {}).kind() != Cover::Kind::Whole;
    });
    if (is_shared && schema_.versioned()) {
      const TargetHistory stored(hub_.config, history_, target_);
      const Day first = *days.begin();
      carried_ = CarriedSeries(stored, first);
      days.insert(std::ranges::upper_bound(stored.days(), first), stored.days().end());
    }
    int64_t done = 0;
    for (const Day day : days) {
      hub_.context.progress("Adding versions", done++, std::ssize(days));
      hub_.context.check_interrupt();
      plan_day(day);
    }
    for (const auto& [release, refreshed] : refreshed_days_) note_refreshed(*release, refreshed);
  }

 private:
  /// A refusal changes what the day's other releases are completed and carried with, so the day is
  /// planned again without the refused ones.
  void plan_day(Day day) {
    const auto same_day = std::ranges::equal_range(releases_, day, {}, &Release::as_of);
    ReleaseList today(same_day.begin(), same_day.end());
    const std::span<const Release* const> later(same_day.end(), releases_.end());
    while (!today.empty() || !outflows_.empty()) {
      const TargetHistory stored(hub_.config, history_, target_);
      const std::optional<VersionEdit> edit = plan_or_refuse(stored, day, today);
      if (!edit) {
        today.clear();
        continue;
      }
      const Names sources = sources_of_day(day);
      std::vector<Findings> findings;
      bool is_any_refused = false;
      for (const ReleaseEdit& own : edit->releases) {
        findings.push_back(run_guards({.hub = hub_,
                                       .stored = stored,
                                       .carried = carried_,
                                       .edit = *edit,
                                       .own = own,
                                       .later_releases = later,
                                       .sources_of_day = sources}));
        if (accepts(stored, own, findings.back(), later)) continue;
        std::erase(today, own.release);
        is_any_refused = true;
      }
      if (is_any_refused) continue;
      record_accepted(stored, *edit, findings);
      apply_edit(*edit, stored.keys_of(edit->removed));
      return;
    }
  }

  /// Nothing, with every release refused, if the edit needs stored rows that could not be read.
  std::optional<VersionEdit> plan_or_refuse(const TargetHistory& stored, Day day,
                                            const ReleaseList& releases) {
    const PlanInputs inputs{.carried = carried_,
                            .outflows = outflows_,
                            .complete_again = options_.replace || has_edited()};
    try {
      return plan_version(stored, schema_.versioned() ? day : kUnversioned, releases, inputs);
    } catch (const DataError& error) {
      // With no release to refuse, the fault is in the way of one that was accepted before.
      if (releases.empty()) throw;
      for (const Release* release : releases) {
        plan_.refused.push_back({release, error.what()});
        if (reviews_ != nullptr) reviews_->add_unplanned(hub_.config, history_, *release);
      }
      return std::nullopt;
    }
  }

  /// `findings` has the guards' for each of the edit's releases.
  void record_accepted(const TargetHistory& stored, const VersionEdit& edit,
                       const std::vector<Findings>& findings) {
    for (size_t i = 0; i < edit.releases.size(); ++i) {
      const ReleaseEdit& own = edit.releases[i];
      plan_.findings = std::move(plan_.findings) + own.release->findings + findings[i];
      plan_.accepted.push_back(outcome_of(stored, own));
      if (reviews_ != nullptr) reviews_->add(stored, own, findings[i], /*is_refused=*/false);
    }
  }

  /// Once the target is edited, later versions may have been completed from rows that are gone.
  bool has_edited() const { return !edited_by_.empty(); }

  Names sources_of_day(Day day) const {
    Names sources;
    for (const Release* release : all_) {
      if (release->as_of == day) add_once(sources, release->source->name);
    }
    for (const Refusal& refused : plan_.refused) {
      if (refused.release->as_of == day) std::erase(sources, refused.release->source->name);
    }
    return sources;
  }

  /// Records the release's fate if it is not accepted.
  bool accepts(const TargetHistory& stored, const ReleaseEdit& own, const Findings& findings,
               std::span<const Release* const> later) {
    const std::string cause = refusal(findings, options_);
    if (cause.empty()) return true;
    if (is_superseded(stored, own, later)) {
      plan_.accepted.push_back({own.release, ReleaseStatus::Superseded});
      return false;
    }
    // An earlier release of this run has counted on this one to bring its version up to date.
    const bool leaves_stale = has_edited() && own.replaces && schema_.versioned() &&
                              own.source().kind != ReleaseKind::Snapshot;
    plan_.refused.push_back({own.release, cause, leaves_stale});
    if (reviews_ != nullptr) reviews_->add(stored, own, findings, /*is_refused=*/true);
    return false;
  }

  /// An unversioned hub has no day for its data. So when a run gives old releases again, as one
  /// that reads a git history does, one is passed over if it brings no new date, and the source's
  /// later releases would overwrite all that it changes.
  bool is_superseded(const TargetHistory& stored, const ReleaseEdit& own,
                     std::span<const Release* const> later) const {
    if (schema_.versioned() || contains(edited_by_, own.source().name)) return false;
    const Frame known = stored.observations(own.known);
    if (last_date(own.delivered, schema_) > last_date(known, schema_)) return false;
    const Rows counterpart = match_rows(own.delivered, known, schema_.unit);
    Rows changed = unmatched(agreeing_rows(own.delivered, known, counterpart, {"observation"}));
    bool is_followed = false;
    for (const Release* release : later) {
      if (release->source->name != own.source().name) continue;
      is_followed = true;
      const Cover cover(hub_.config, *release->source, target_, release->series);
      const std::vector<bool> overwritten = spoken_for(*release, cover, own.delivered, schema_);
      std::erase_if(changed, [&](int32_t row) { return overwritten[row]; });
    }
    return is_followed && changed.empty();
  }

  /// `removed` has the series columns of `edit.removed`.
  void apply_edit(const VersionEdit& edit, Frame removed) {
    outflows_ = edit.outflows;
    if (edit.empty()) return;
    const Frame added = sorted_rows_of(edit);
    if (!edit.removed.empty()) history_.remove(edit.removed, history_.find_version(edit.version));
    history_.add(history_.prepare({.rows = added}));

    if (schema_.versioned())
      removed.set("as_of", Column::constant(Type::Date, Value(edit.version), removed.size()));
    plan_.removed.push_back(removed);
    plan_.added.push_back(added);
    plan_.balance.removed += edit.removed_rows;
    plan_.balance.added += std::ssize(added);

    note_carried(edit);
    for (const Release* release : edit.refreshed)
      refreshed_days_[release].push_back(format_date(edit.version));
    for (const ReleaseEdit& own : edit.releases) {
      if (own.changes) follow_change(own);
    }
  }

  Frame sorted_rows_of(const VersionEdit& edit) const {
    const Names order = schema_.sort_columns(hub_.config.tasks());
    const bool is_all_delivered = edit.added_rows() == edit.delivered.size();
    if (is_all_delivered) return sort_by(edit.delivered, order);
    return sort_by(Frame::concat({edit.delivered, edit.completed, edit.carried}), order);
  }

  /// Where sources share the target, later versions may hold copies of what the release has
  /// changed. Call it once the history has the edit.
  void follow_change(const ReleaseEdit& own) {
    add_once(edited_by_, own.source().name);
    if (own.cover.kind() == Cover::Kind::Whole || !schema_.versioned()) return;
    const TargetHistory edited(hub_.config, history_, target_);
    outflows_.push_back({own.release, own.cover, edited.series_in(own.cover)});
  }

  void note_carried(const VersionEdit& edit) {
    if (edit.releases.empty() || edit.carried.size() == 0) return;
    const Frame series = distinct_rows(edit.carried.select(schema_.series_columns()));
    plan_.findings.push_back(
        {Severity::Note,
         fmt::format("The version of {} for {} carries {} from before: {}.", quote(target_),
                     format_date(edit.version), count_of(std::ssize(series), "series"),
                     list_series(hub_.config, series))});
  }

  void note_refreshed(const Release& release, const Names& days) {
    plan_.findings.push_back({Severity::Note, fmt::format("{} is carried into the later {} too.",
                                                          release.subject(), versions_of(days))});
  }

  const OpenHub& hub_;
  const IngestOptions& options_;
  const Schema& schema_;
  /// The run's sound releases, and those of the target among them.
  const ReleaseList& all_;
  ReleaseList releases_;
  std::string target_;
  History& history_;
  UpdatePlan& plan_;
  /// May be null.
  Reviews* reviews_;

  CarriedSeries carried_;
  std::vector<Outflow> outflows_;
  /// The sources whose releases have changed the target so far.
  Names edited_by_;
  /// The keys point into one vector, so they are in the order of the releases.
  std::map<const Release*, Names> refreshed_days_;
};

}  // namespace

UpdatePlan plan_update(const OpenHub& hub, const IngestOptions& options,
                       const std::vector<Release>& releases, History& history, Reviews* reviews) {
  HUBTARGET_ASSERT(std::ranges::is_sorted(releases, {}, &Release::as_of));
  UpdatePlan plan{.balance = {.before = history.rows_added()}};
  ReleaseList sound;
  std::set<std::string> targets;
  for (const Release& release : releases) {
    if (const std::string cause = refusal(release.findings, options); !cause.empty()) {
      plan.refused.push_back({&release, cause});
      if (reviews != nullptr) reviews->add_unplanned(hub.config, history, release);
    } else if (release.rows.size() == 0) {
      plan.findings = std::move(plan.findings) + release.findings;
    } else {
      sound.push_back(&release);
      targets.insert(release.target);
    }
  }
  for (const std::string& target : targets)
    TargetPlanner(hub, options, sound, target, history, plan, reviews).run();
  std::ranges::sort(plan.accepted, {}, &ReleaseOutcome::release);
  std::ranges::sort(plan.refused, {}, &Refusal::release);
  return plan;
}

}  // namespace hubtarget

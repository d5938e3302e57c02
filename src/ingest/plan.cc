#include "ingest/plan.h"

#include <set>

#include "base/errors.h"
#include "ingest/acceptance.h"
#include "ingest/amended_releases.h"
#include "ingest/apply_edit.h"
#include "ingest/comparison.h"
#include "ingest/guard.h"
#include "ingest/shaping_news.h"

namespace hubtarget {
namespace {

using ReleaseList = std::vector<const Release*>;

/// What the planners of all targets share.
struct UpdateRun {
  const OpenHub& hub;
  const IngestOptions& options;
  /// By day.
  const std::vector<Release>& releases;
  /// As `PlanInputs::logs_old_releases`.
  bool logs_old_releases;
  /// May be null.
  Reviews* reviews;
};

/// In an unversioned hub, a release is accepted in its turn, and not in the place of later ones.
Findings judge(const GuardInput& input) {
  const Release& release = input.release();
  const bool is_overtaken =
      !input.schema().versioned() && release.as_of < input.last_delivery_day();
  return is_overtaken ? run_guards(input) : with_acceptance(release, run_guards(input));
}

/// Goes through one target's days in order: those of its releases, and those of the stored versions
/// after any that it changes.
class TargetPlanner {
 public:
  /// `releases` are the target's sound ones, by day.
  TargetPlanner(const UpdateRun& run, ReleaseList releases, History& history, UpdatePlan& plan)
      : run_(run),
        hub_(run.hub),
        schema_(hub_.config.time_series()),
        releases_(std::move(releases)),
        target_(releases_.front()->target),
        history_(history),
        plan_(plan) {}

  void run() {
    std::set<Day> days;
    for (const Release* release : releases_) days.insert(release->as_of);
    if (schema_.versioned()) {
      const Day first = *days.begin();
      log_adoptions(hub_.config, target_, first, history_);
      const std::vector<Day> stored = TargetHistory(hub_.config, history_, target_).days();
      days.insert(std::ranges::upper_bound(stored, first), stored.end());
      if (!stored.empty()) last_stored_day_ = stored.back();
    }
    int64_t done = 0;
    for (const Day day : days) {
      hub_.context.progress("Adding versions", done++, std::ssize(days));
      hub_.context.check_interrupt();
      plan_day(day);
    }
    report_later_versions();
  }

 private:
  /// A refusal changes what the day's other releases are completed and carried with, so the day is
  /// planned again without the refused ones.
  void plan_day(Day day) {
    const auto same_day = std::ranges::equal_range(releases_, day, {}, &Release::as_of);
    ReleaseList today(same_day.begin(), same_day.end());
    if (today.empty() && changed_.empty()) return;
    const std::span<const Release* const> later(same_day.end(), releases_.end());
    const Accounts accounts(hub_.config, history_, target_, Accounts::Copies::Trusted);
    const TargetHistory& stored = accounts.target();
    while (!today.empty() || (!changed_.empty() && contains(stored.days(), day))) {
      const std::optional<VersionEdit> edit = plan_or_refuse(accounts, day, today);
      if (!edit) {
        today.clear();
        continue;
      }
      std::vector<Findings> findings;
      bool is_any_refused = false;
      for (const ReleaseEdit& own : edit->releases) {
        findings.push_back(judge({.hub = hub_,
                                  .accounts = accounts,
                                  .stored = stored,
                                  .edit = *edit,
                                  .own = own,
                                  .later_releases = later,
                                  .all_releases = run_.releases}));
        if (accepts(stored, own, findings.back(), later)) continue;
        std::erase(today, own.release);
        is_any_refused = true;
      }
      if (is_any_refused) continue;
      record_accepted(stored, *edit, findings);
      warn_of_ended_doubt(stored, *edit);
      apply(*edit, stored.keys_of(edit->removed));
      return;
    }
  }

  /// Nothing, with every release refused, if the edit needs stored rows that could not be read.
  std::optional<VersionEdit> plan_or_refuse(const Accounts& accounts, Day day,
                                            const ReleaseList& releases) {
    const PlanInputs inputs{.changed_before = changed_,
                            .replace = run_.options.replace,
                            .logs_old_releases = run_.logs_old_releases};
    try {
      return plan_version(accounts, schema_.versioned() ? day : kUnversioned, releases, inputs);
    } catch (const DataError& error) {
      // With no release to refuse, the fault is in the way of one that was accepted before.
      if (releases.empty()) throw;
      for (const Release* release : releases) {
        plan_.refused.push_back({release, error.what()});
        if (run_.reviews != nullptr) run_.reviews->add_unplanned(hub_.config, history_, *release);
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
      plan_.source_rows[own.source().name].add(own.release->shaping.tally);
      note_unreplaced(stored, edit, own);
      if (run_.reviews != nullptr)
        run_.reviews->add(stored, own, findings[i], /*is_refused=*/false);
    }
  }

  /// Records the release's fate if it is not accepted.
  bool accepts(const TargetHistory& stored, const ReleaseEdit& own, const Findings& findings,
               std::span<const Release* const> later) {
    const std::string cause = refusal(findings, run_.options);
    if (cause.empty()) return true;
    if (is_superseded(stored, own, later)) {
      plan_.accepted.push_back({own.release, ReleaseStatus::Superseded});
      return false;
    }
    plan_.refused.push_back({own.release, cause});
    if (run_.reviews != nullptr) run_.reviews->add(stored, own, findings, /*is_refused=*/true);
    return false;
  }

  /// An unversioned hub has no day for its data. So when a run gives old releases again, as one
  /// that reads a git history does, one is passed over if it brings no new date, and the source's
  /// later releases, or its successor's, would overwrite all that it changes.
  bool is_superseded(const TargetHistory& stored, const ReleaseEdit& own,
                     std::span<const Release* const> later) const {
    if (schema_.versioned() || contains(edited_by_, own.source().name)) return false;
    const Frame known = stored.observations(own.known);
    if (last_date(own.delivered, schema_) > last_date(known, schema_)) return false;
    const Rows counterpart = match_rows(own.delivered, known, schema_.unit);
    Rows changed = unmatched(agreeing_rows(own.delivered, known, counterpart, {"observation"}));
    bool is_followed = false;
    for (const Release* release : later) {
      if (release->source->is_rival_of(own.source())) continue;
      is_followed = true;
      const Cover cover = release->cover(hub_.config);
      const std::vector<bool> overwritten = spoken_for(*release, cover, own.delivered, schema_);
      std::erase_if(changed, [&](int32_t row) { return overwritten[row]; });
    }
    return is_followed && changed.empty();
  }

  /// `removed` has the series columns of `edit.removed`.
  void apply(const VersionEdit& edit, Frame removed) {
    const auto [added, withdrawals_changed] = apply_edit(hub_.config, target_, edit, history_);
    if (!edit.empty()) {
      if (schema_.versioned())
        removed.set("as_of", Column::constant(Type::Date, Value(edit.version), removed.size()));
      plan_.removed.push_back(removed);
      plan_.added.push_back(added);
      plan_.balance.removed += edit.removed_rows;
      plan_.balance.added += std::ssize(added);
      note_carried(edit);
    }
    if (edit.changes_log || std::ranges::any_of(edit.releases, &ReleaseEdit::is_recorded))
      plan_.changes_log = true;
    for (ReleaseOutcome& outcome : std::span(plan_.accepted).last(edit.releases.size()))
      plan_.findings = std::move(plan_.findings) + add_periods(hub_.config, history_, outcome);
    note_later_version(edit);
    for (const ReleaseEdit& own : edit.releases) {
      if (own.changes) add_once(edited_by_, own.source().name);
      if (own.changes && first_to_change_ == nullptr) first_to_change_ = own.release;
    }
    follow_change(edit, added, edit.removed + withdrawals_changed);
  }

  /// Finds the series that later versions must look at again. Call it once the history has the
  /// edit.
  void follow_change(const VersionEdit& edit, const Frame& added, SeriesIds changed) {
    if (edit.version >= last_stored_day_) {
      changed_.clear();
      return;
    }
    const TargetHistory edited(hub_.config, history_, target_);
    changed = std::move(changed) + edited.series_of(added);
    // A release whose entry was lost may have brought series that later entries withdraw.
    for (const ReleaseEdit& own : edit.releases) {
      if (own.is_logged && edit.version > history_.log().adopted_until)
        changed = std::move(changed) + edited.series_of(own.release->series);
    }
    std::erase_if(changed_,
                  [&](SeriesId series) { return history_.holds_series(series, edit.version); });
    const PerSeries<bool> is_changed = history_.mask_of(changed_ + changed);
    changed_ = history_.all_series().where([&](SeriesId series) { return is_changed[series]; });
  }

  void warn_of_ended_doubt(const TargetHistory& stored, const VersionEdit& edit) {
    if (edit.taken_for_copies.empty()) return;
    plan_.findings.push_back(
        {Severity::Warning,
         fmt::format(
             "The version of {} for {} now takes {} from the day before, in place of rows "
             "that look carried: {}. If a source gave those that day, ingest its release again.",
             quote(target_), format_date(edit.version),
             count_of(std::ssize(edit.taken_for_copies), "series"),
             list_series(hub_.config, stored.keys_of(edit.taken_for_copies)))});
  }

  /// A source without `covers` speaks only for the series that its release has.
  void note_unreplaced(const TargetHistory& stored, const VersionEdit& edit,
                       const ReleaseEdit& own) {
    if (!run_.options.replace || !schema_.versioned() || own.cover.kind() != Cover::Kind::Held)
      return;
    SeriesIds left;
    for (const KeptDelivery& kept : edit.kept) {
      if (kept.delivery.entry.source == own.source().name)
        left = std::move(left) + without_series(kept.delivery.series(), own.series);
    }
    if (left.empty()) return;
    plan_.findings.push_back(
        {Severity::Note,
         fmt::format("{} does not replace {} that its source also gave that day: {}. To take them "
                     "back, declare the source's `covers`.",
                     own.release->subject(), count_of(std::ssize(left), "series"),
                     list_series(hub_.config, stored.keys_of(left)))});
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

  void note_later_version(const VersionEdit& edit) {
    const bool is_own_doing = std::ranges::any_of(edit.releases, &ReleaseEdit::changes);
    if (!edit.empty() && !is_own_doing) refreshed_days_.push_back(format_date(edit.version));
    if (!edit.left_in_doubt.empty()) doubtful_days_.push_back(format_date(edit.version));
  }

  void report_later_versions() {
    const std::string subject =
        (first_to_change_ != nullptr ? first_to_change_ : releases_.front())->subject();
    if (!refreshed_days_.empty()) {
      plan_.findings.push_back(
          {Severity::Note, fmt::format("{} is carried into the later {} too.", subject,
                                       versions_of(refreshed_days_))});
    }
    if (doubtful_days_.empty()) return;
    plan_.findings.push_back(
        {Severity::Warning,
         format_message("{} changes data that the {} may have been completed or carried from. The "
                        "delivery log cannot say, so the old values stay there and in later "
                        "versions, until the releases up to then are ingested again with "
                        "--replace, oldest first.",
                        subject, versions_of(doubtful_days_))});
  }

  const UpdateRun& run_;
  const OpenHub& hub_;
  const Schema& schema_;
  ReleaseList releases_;
  std::string target_;
  History& history_;
  UpdatePlan& plan_;

  /// kNoDay in an unversioned hub.
  Day last_stored_day_ = kNoDay;
  /// As `PlanInputs::changed_before`, for the next day.
  SeriesIds changed_;
  /// The sources whose releases have changed the target so far, and the first such release.
  Names edited_by_;
  const Release* first_to_change_ = nullptr;
  /// The later versions that have followed those changes, and those that could not.
  Names refreshed_days_;
  Names doubtful_days_;
};

/// A run that adds a version writes the log anyway.
bool adds_version(const HubConfig& config, const History& history,
                  const std::map<std::string, ReleaseList>& by_target) {
  if (!config.time_series().versioned()) return false;
  return std::ranges::any_of(by_target, [&](const auto& own) {
    const TargetHistory stored(config, history, own.first);
    return std::ranges::any_of(own.second, [&](const Release* release) {
      return !contains(stored.days(), release->as_of);
    });
  });
}

/// A release with no rows makes no version, but the log keeps a window's days or running totals.
void plan_empty(const UpdateRun& run, const Release& release, ShapingLog& log, UpdatePlan& plan) {
  const bool versioned = run.hub.config.time_series().versioned();
  const bool is_news =
      release.is_only_remembered() && log.is_changed_by(release.record(), versioned);
  const Findings news =
      is_news
          ? with_acceptance(release, far_ahead(run.hub.config, release) +
                                         shaping_news(run.hub.config, release, log, run.releases))
          : Findings();
  if (const std::string cause = refusal(news, run.options); !cause.empty()) {
    plan.refused.push_back({&release, cause});
    return;
  }
  plan.findings = std::move(plan.findings) + release.findings + news;
  plan.source_rows[release.source->name].add(release.shaping.tally);
  if (!is_news) return;
  log.add(release.record(), versioned);
  plan.changes_log = true;
}

}  // namespace

UpdatePlan plan_update(const OpenHub& hub, const IngestOptions& options,
                       const std::vector<Release>& releases, History& history, Reviews* reviews) {
  HUBTARGET_ASSERT(std::ranges::is_sorted(releases, {}, &Release::as_of));
  UpdatePlan plan{.balance = {.before = history.rows_added()}};
  ReleaseList empty;
  std::map<std::string, ReleaseList> sound;
  for (const Release& release : releases) {
    if (const std::string cause = refusal(release.findings, options); !cause.empty()) {
      plan.refused.push_back({&release, cause});
      if (reviews != nullptr) reviews->add_unplanned(hub.config, history, release);
    } else if (release.is_amended) {
      ++plan.amended;
    } else if (release.rows.size() == 0) {
      empty.push_back(&release);
    } else {
      sound[release.target].push_back(&release);
    }
  }

  const DeliveryLog stored_log = history.log();
  if (!stored_log.exists && !history.versions().empty()) {
    const Day newest = history.day_of(history.versions().back());
    history.log().adopted_until = newest == kUnversioned ? kLastDay : newest;
  }
  const bool logs_old_releases = options.replace || adds_version(hub.config, history, sound);
  const UpdateRun run{hub, options, releases, logs_old_releases, reviews};
  for (const auto& [target, own] : sound) TargetPlanner(run, own, history, plan).run();
  for (const Release* release : empty) plan_empty(run, *release, history.log().shapings, plan);
  plan.findings = amended_note(releases) + plan.findings;
  for (const ReleaseOutcome& outcome : plan.accepted) {
    if (outcome.changes_hub() && forget_undone(*outcome.release, history.log()))
      plan.changes_log = true;
  }
  // What adoption has inferred is no reason to write.
  if (!plan.changes_log) history.log() = stored_log;
  std::ranges::sort(plan.accepted, {}, &ReleaseOutcome::release);
  std::ranges::sort(plan.refused, {}, &Refusal::release);
  return plan;
}

}  // namespace hubtarget

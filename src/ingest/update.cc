#include "ingest/update.h"

#include "base/errors.h"
#include "exports/exports.h"
#include "ingest/acceptance.h"
#include "ingest/changed_past.h"
#include "ingest/held_commits.h"
#include "ingest/releases.h"
#include "ingest/same_day_commits.h"
#include "ingest/staging.h"
#include "ingest/stored_series.h"
#include "ingest/summary.h"
#include "platform/platform.h"
#include "targets/oracle.h"

namespace hubtarget {
namespace {

constexpr DatasetKind kTimeSeries = DatasetKind::TimeSeries;

/// The releases' plan, with the stored series to which it is applied.
struct PlannedSeries {
  StoredSeries stored;
  /// As `last_series` was before the plan.
  Frame last_stored;
  UpdatePlan plan;
};

PlannedSeries plan_on(StoredSeries stored, const OpenHub& hub, const IngestOptions& options,
                      const std::vector<Release>& releases, Reviews* reviews) {
  Frame last_stored = last_series(hub.config, *stored.history);
  UpdatePlan plan = plan_update(hub, options, releases, *stored.history, reviews);
  plan.balance.uncounted = stored.unread;
  return {std::move(stored), std::move(last_stored), std::move(plan)};
}

/// Reads only the versions that are likely to be needed, and all if that is not enough. Planning
/// writes and says nothing, so it can be done again.
PlannedSeries read_and_plan(const OpenHub& hub, const IngestOptions& options,
                            std::vector<Release>& releases, bool with_oracle, Reviews* reviews) {
  StoredSeries stored = read_stored_series(hub, releases, with_oracle);
  join_same_day_commits(hub, options, *stored.history, releases);
  follow_held_commits(hub, options, *stored.history, releases);
  try {
    return plan_on(std::move(stored), hub, options, releases, reviews);
  } catch (const EarlierVersionsNeeded&) {
    if (reviews != nullptr) *reviews = {};
    return plan_on(read_stored_series(hub), hub, options, releases, reviews);
  }
}

/// A sentence for the headline, or empty.
std::string unread_files(const OpenHub& hub, const StoredSeries& stored) {
  if (stored.unread.empty()) return "";
  return fmt::format(" Left {} of the {} stored files, of older versions, to `hubtarget validate`.",
                     with_commas(std::ssize(stored.unread)),
                     with_commas(std::ssize(hub.store.dataset(kTimeSeries).files)));
}

/// Whether every series has its newest version from the plan, so that the oracle needs no stored
/// row.
bool renews_every_series(const UpdatePlan& plan, const History& edited) {
  PerSeries<bool> renewed(edited.series_count());
  for (const Frame& rows : plan.added) {
    if (rows.size() == 0) continue;
    const VersionId version =
        edited.find_version(rows.has("as_of") ? rows["as_of"].day(0) : kUnversioned);
    for (const SeriesId series : edited.find_series(rows)) {
      if (edited.newest_version(series, kLatest) == version) renewed[series] = true;
    }
  }
  return !contains(renewed, false);
}

Findings rows_left_out(const UpdatePlan& plan, const History& edited) {
  if (edited.unplaced_row().empty() || renews_every_series(plan, edited)) return {};
  return {{Severity::Warning,
           edited.unplaced_row() + " The oracle is derived without it, so correct it."}};
}

/// The release to blame if a target loses many oracle rows. Of those that have changed a series
/// which it reads, that is an accepted one, or else the last. Null if there is none.
const Release* cause_of_loss(const HubConfig& config, const std::string& label,
                             const UpdatePlan& plan) {
  const Target* target = config.tasks().find_target(label);
  if (target == nullptr) return nullptr;
  const auto& read = config.definitions().targets[config.tasks().index_of(*target)].series;
  const Release* cause = nullptr;
  for (const ReleaseOutcome& outcome : plan.accepted) {
    const bool is_read =
        std::ranges::find(read, outcome.release->target, &Target::label) != read.end();
    if (outcome.changes_hub() && is_read && (cause == nullptr || !is_accepted(*cause)))
      cause = outcome.release;
  }
  return cause;
}

Findings large_losses(const HubConfig& config, const OracleRewrite& oracle,
                      const UpdatePlan& plan) {
  Findings findings;
  for (const auto& [target, loss] : oracle.large_removals()) {
    const Findings own{{Severity::NeedsForce, loss, large_removal_advice()}};
    const Release* cause = cause_of_loss(config, target, plan);
    findings = std::move(findings) + (cause == nullptr ? own : with_acceptance(*cause, own));
  }
  return findings;
}

struct StagedOracle {
  /// Its part of the summary.
  Summary summary;
  Findings findings;
  std::optional<Frame> rows;
};

/// `transaction` is null in a dry run.
StagedOracle stage_oracle(const OpenHub& hub, const IngestOptions& options, const UpdatePlan& plan,
                          std::shared_ptr<const History> edited, Transaction* transaction) {
  const Findings left_out = rows_left_out(plan, *edited);
  const OracleRewrite oracle(Observations(hub, std::move(edited), kLatest), /*force=*/false);
  StagedOracle staged{.rows = oracle.rows()};
  const auto check = [&] {
    staged.findings = check_oracle(hub, oracle) + large_losses(hub.config, oracle, plan) + left_out;
    require_accepted(staged.findings, options);
  };
  const auto write = [&] { staged.summary.changed = oracle.write(transaction, options.layout); };
  run_side_by_side(hub.context, check, write);
  report(staged.findings, hub.context);
  staged.summary.headline = " " + oracle.summarise(staged.summary, /*examples=*/false);
  return staged;
}

/// The first day that the plan changes, if dated exports may have been made of what it replaces;
/// or else kNoDay.
Day first_rewritten_day(const HubConfig& config, const PlannedSeries& planned) {
  if (planned.last_stored.size() == 0 ||
      std::ranges::none_of(config.definitions().exports, is_dated))
    return kNoDay;
  const Day newest = planned.last_stored["as_of"].day(0);
  Day first = kLatest;
  for (const ReleaseOutcome& outcome : planned.plan.accepted) {
    const Day day = outcome.release->as_of;
    if (outcome.status == ReleaseStatus::Replaced ||
        (outcome.status == ReleaseStatus::Added && day < newest))
      first = std::min(first, day);
  }
  return first == kLatest ? kNoDay : first;
}

struct StagedExports {
  /// Their part of the summary.
  Summary summary;
  Names past_paths;
};

/// `history` is null if no export needs it. `transaction` is null in a dry run.
StagedExports stage_exports(const OpenHub& hub, const IngestOptions& options,
                            const std::shared_ptr<const History>& history,
                            const std::optional<Frame>& oracle, Day first_rewritten,
                            Transaction* transaction) {
  const Frame* oracle_rows = oracle ? &*oracle : nullptr;
  std::map<DatasetKind, ChangedPast> past;
  if (first_rewritten != kNoDay)
    past = changed_past(hub, read_stored_series(hub).history, history, oracle_rows, first_rewritten,
                        /*is_amended=*/false);
  const ExportRewrite exports(hub, history.get(), oracle_rows, options.from, std::move(past));
  Findings findings;
  for (const std::string& fault : exports.faults())
    findings.push_back({Severity::NeedsForce, fault, export_fault_advice()});
  require_accepted(findings, options);
  report(findings, hub.context);
  StagedExports staged{{.changed = exports.write(transaction)}, exports.past_paths()};
  staged.summary.headline = exports.summarise(staged.summary);
  return staged;
}

struct StagedDatasets {
  bool series_changes = false;
  bool log_changes = false;
  StagedOracle oracle;
  StagedExports exports;
};

/// Stages the time series while the oracle is derived, checked and staged, and then the exports.
/// Nothing that is staged is seen until the commit. It takes the history from `planned`.
StagedDatasets stage_all(const OpenHub& hub, const IngestOptions& options,
                         const DatasetWriter& writer, PlannedSeries& planned, bool with_oracle,
                         Transaction* transaction) {
  const UpdatePlan& plan = planned.plan;
  // The history is the largest thing in memory. Each step holds it only for as long as it needs it,
  // so that it goes with the last.
  std::shared_ptr<const History> for_series = std::move(planned.stored.history);
  std::shared_ptr<const History> for_oracle = for_series;
  const Day first_rewritten = first_rewritten_day(hub.config, planned);
  const bool do_exports_need_it = exports_time_series(hub.config) || first_rewritten != kNoDay;
  const auto for_exports = do_exports_need_it ? for_series : nullptr;
  StagedDatasets staged;
  const std::string log = plan.changes_log ? for_series->log().text() : "";
  const auto oracle_step = [&] {
    if (with_oracle)
      staged.oracle = stage_oracle(hub, options, plan, std::move(for_oracle), transaction);
  };
  const auto series_step = [&] {
    const DatasetEdit edit = edit_for(hub, plan, *for_series, planned.last_stored);
    for_series.reset();
    staged.series_changes = !edit.empty();
    if (transaction != nullptr && staged.series_changes)
      writer.apply(*transaction, edit, plan.balance);
    // Releases that an unversioned hub goes through again may leave it as it was.
    const bool comes_to_nothing = !staged.series_changes && !plan.added.empty();
    if (!comes_to_nothing) staged.log_changes = stage_log(hub, log, transaction);
  };
  run_side_by_side(hub.context, oracle_step, series_step);
  staged.exports =
      stage_exports(hub, options, for_exports, staged.oracle.rows, first_rewritten, transaction);
  return staged;
}

/// Deriving and writing warn for themselves, since other commands share them.
void require_warnings_accepted(const Context& context, const IngestOptions& options) {
  Findings warnings;
  for (const std::string& text : context.warnings()) warnings.push_back({Severity::Warning, text});
  require_accepted(warnings, options);
}

Summary summary_of(const OpenHub& hub, const PlannedSeries& planned, const StagedDatasets& staged,
                   bool with_oracle) {
  const UpdatePlan& plan = planned.plan;
  const Summary& of_oracle = staged.oracle.summary;
  const Summary& of_exports = staged.exports.summary;
  Summary summary = summarise(plan, hub.config.time_series(), staged.series_changes);
  if (staged.log_changes && !staged.series_changes) summary.headline += " The delivery is logged.";
  summary.headline += of_oracle.headline + of_exports.headline + unread_files(hub, planned.stored);
  summary.changed =
      staged.series_changes || staged.log_changes || of_oracle.changed || of_exports.changed;
  summary.sections = std::move(summary.sections) + of_oracle.sections + of_exports.sections;
  const std::vector<CheckResult> of_stored =
      with_oracle ? planned.stored.checks : std::vector<CheckResult>();
  summary.sections.push_back(validation_section(plan.findings + staged.oracle.findings, of_stored));
  summary.sections.push_back(skipped_section(plan));
  summary.sections.push_back(source_rows_section(plan));
  return summary;
}

Summary add_releases(const OpenHub& hub, const IngestOptions& options, Releases releases,
                     bool with_oracle, Reviews* reviews) {
  const DatasetWriter writer(hub, kTimeSeries, options.layout);
  PlannedSeries planned = read_and_plan(hub, options, releases.releases, with_oracle, reviews);
  const UpdatePlan& plan = planned.plan;
  const bool could_skip = !plan.accepted.empty();
  const bool skips_refused = options.skip_refused && could_skip;
  if (!plan.refused.empty() && !skips_refused) fail_data("{}", describe_refusals(plan, could_skip));
  report(plan.findings, hub.context);
  platform::release_freed_memory();

  const std::unique_ptr<Transaction> transaction = options.dry_run ? nullptr : hub.store.begin();
  const StagedDatasets staged =
      stage_all(hub, options, writer, planned, with_oracle, transaction.get());
  require_warnings_accepted(hub.context, options);
  // These come after, since --strict must not refuse what `accepted` or --skip-refused has allowed.
  report_accepted(plan.findings + staged.oracle.findings, hub.context);
  for (const std::string& warning : skip_warnings(plan)) hub.context.warn(warning);

  Summary summary = summary_of(hub, planned, staged, with_oracle);
  if (options.dry_run) {
    summary.headline += " Dry run: nothing was written.";
    return summary;
  }
  summary.written = summary.changed;
  if (!summary.written) summary.headline += " Nothing was written.";
  if (releases.definitions_changed)
    OutputFile::write_whole(hub.config.definitions_path(), *hub.config.definitions_text(),
                            hub.context.env());
  // Running the command again mends a stop after any of these. The exports of past dates are found
  // while the time series is the old one. An entry whose rows have not come is set aside until they
  // do, and the oracle and the other exports are made anew each time.
  transaction->commit_with_first(staged.exports.past_paths +
                                 Names{kDeliveryLogPath, writer.path()});
  return summary;
}

}  // namespace

Summary ingest(const OpenHub& hub, const IngestOptions& options, const LocalInputs& inputs,
               bool with_oracle, Reviews* reviews) {
  if (!hub.config.tasks().has_series_target() && !hub.store.dataset(kTimeSeries).exists())
    fail_data("{}", kNoSeriesTarget);
  hub.config.time_series();  // A fault here would otherwise be reported once for each release.
  require_writable_log(hub);
  const std::vector<Fetched> fetched = fetch(hub, options, inputs);
  Releases releases = read_releases(hub, options, fetched);
  report(releases.findings, hub.context);
  const OpenHub amended{hub.context, hub.store, releases.config};
  return add_releases(amended, options, std::move(releases), with_oracle, reviews);
}

}  // namespace hubtarget

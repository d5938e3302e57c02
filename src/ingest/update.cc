#include "ingest/update.h"

#include "base/errors.h"
#include "exports/exports.h"
#include "ingest/earlier_commits.h"
#include "ingest/releases.h"
#include "ingest/staging.h"
#include "ingest/stored_days.h"
#include "ingest/stored_series.h"
#include "ingest/summary.h"
#include "platform/platform.h"
#include "targets/oracle.h"
#include "validate/dataset_checks.h"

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
  add_earlier_commits(hub, options, *stored.history, releases);
  settle_stored_days(hub, options, *stored.history, releases);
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

Findings check_oracle(const OpenHub& hub, const OracleRewrite& oracle) {
  const ValidateOptions options;
  DatasetChecks checks(hub, DatasetKind::Oracle, options, &hub.config.definitions());
  checks.check_oracle(oracle.rows());
  Findings findings = findings_of(checks.finish(), "The oracle");
  if (const std::string loss = oracle.large_removal(); !loss.empty())
    findings.push_back({Severity::NeedsForce, loss, large_removal_advice()});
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
  run_side_by_side(
      hub.context,
      [&] {
        staged.findings = check_oracle(hub, oracle) + left_out;
        require_accepted(staged.findings, options);
      },
      [&] { staged.summary.changed = oracle.write(transaction, options.layout); });
  report(staged.findings, hub.context);
  staged.summary.headline = " " + oracle.summarise(staged.summary, /*examples=*/false);
  return staged;
}

/// Returns their part of the summary. `transaction` is null in a dry run.
Summary stage_exports(const OpenHub& hub, const IngestOptions& options, const History* history,
                      const std::optional<Frame>& oracle, Transaction* transaction) {
  const ExportRewrite exports(hub, history, oracle ? &*oracle : nullptr, options.from);
  Findings findings;
  for (const std::string& fault : exports.faults())
    findings.push_back({Severity::NeedsForce, fault, export_fault_advice()});
  require_accepted(findings, options);
  report(findings, hub.context);
  Summary summary{.changed = exports.write(transaction)};
  summary.headline = exports.summarise(summary);
  return summary;
}

Summary add_releases(const OpenHub& hub, const IngestOptions& options, Releases releases,
                     bool with_oracle, Reviews* reviews) {
  const DatasetWriter writer(hub, kTimeSeries, options.layout);
  PlannedSeries planned = read_and_plan(hub, options, releases.releases, with_oracle, reviews);
  const StoredSeries& stored = planned.stored;
  const UpdatePlan& plan = planned.plan;
  if (!plan.refused.empty() && (!options.skip_refused || plan.accepted.empty()))
    fail_data("{}", describe_refusals(plan, /*could_skip=*/!plan.accepted.empty()));
  report(plan.findings, hub.context);
  platform::release_freed_memory();

  // The time series is staged while the oracle is derived, checked and staged. Nothing that is
  // staged is seen until the commit.
  const std::unique_ptr<Transaction> transaction = options.dry_run ? nullptr : hub.store.begin();
  // The history is the largest thing in memory, so it goes with the last step that needs it.
  std::shared_ptr<const History> for_series = std::move(planned.stored.history);
  std::shared_ptr<const History> for_oracle = for_series;
  const auto for_exports = exports_time_series(hub.config) ? for_series : nullptr;
  bool series_changes = false;
  StagedOracle oracle;
  run_side_by_side(
      hub.context,
      [&] {
        if (with_oracle)
          oracle = stage_oracle(hub, options, plan, std::move(for_oracle), transaction.get());
      },
      [&] {
        const DatasetEdit edit = edit_for(hub, plan, *for_series, planned.last_stored);
        for_series.reset();
        series_changes = !edit.empty();
        if (transaction && series_changes) writer.apply(*transaction, edit, plan.balance);
      });
  const Summary& of_oracle = oracle.summary;
  const Summary of_exports =
      stage_exports(hub, options, for_exports.get(), oracle.rows, transaction.get());

  // Deriving and writing warn for themselves, since other commands share them.
  Findings warnings;
  for (const std::string& text : hub.context.warnings())
    warnings.push_back({Severity::Warning, text});
  require_accepted(warnings, options);
  for (const std::string& warning : skip_warnings(plan)) hub.context.warn(warning);

  Summary summary = summarise(plan, hub.config.time_series(), series_changes);
  summary.headline += of_oracle.headline + of_exports.headline + unread_files(hub, stored);
  summary.changed = series_changes || of_oracle.changed || of_exports.changed;
  summary.sections = std::move(summary.sections) + of_oracle.sections + of_exports.sections;
  summary.sections.push_back(validation_section(
      plan.findings + oracle.findings, with_oracle ? stored.checks : std::vector<CheckResult>()));
  summary.sections.push_back(skipped_section(plan));
  summary.written = transaction && summary.changed;
  if (!summary.written)
    summary.headline += transaction ? " Nothing was written." : " Dry run: nothing was written.";
  if (!transaction) return summary;

  if (releases.definitions_changed)
    OutputFile::write_whole(hub.config.definitions_path(), *hub.config.definitions_text());
  // The time series goes first: if only it is written, running the command again rewrites the
  // oracle and the exports.
  transaction->commit(writer.path());
  return summary;
}

}  // namespace

Summary ingest(const OpenHub& hub, const IngestOptions& options, const LocalInputs& inputs,
               bool with_oracle, Reviews* reviews) {
  if (!hub.config.tasks().has_series_target() && !hub.store.dataset(kTimeSeries).exists())
    fail_data("{}", kNoSeriesTarget);
  hub.config.time_series();  // A fault here would otherwise be reported once for each release.
  const std::vector<Fetched> fetched = fetch(hub, options, inputs);
  Releases releases = read_releases(hub, options, fetched);
  const OpenHub amended{hub.context, hub.store, releases.config};
  return add_releases(amended, options, std::move(releases), with_oracle, reviews);
}

}  // namespace hubtarget

#include "ingest/update.h"

#include "base/errors.h"
#include "exports/exports.h"
#include "ingest/earlier_commits.h"
#include "ingest/releases.h"
#include "ingest/staging.h"
#include "ingest/stored_days.h"
#include "ingest/summary.h"
#include "targets/oracle.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

constexpr DatasetKind kTimeSeries = DatasetKind::TimeSeries;

void require_accepted(const Findings& findings, const IngestOptions& options) {
  if (const std::string cause = refusal(findings, options); !cause.empty())
    fail_data("{}\n  Nothing was written.", cause);
}

struct StoredSeries {
  /// With every column.
  std::shared_ptr<History> history;
  /// Faults in stored rows do not stop a new release.
  std::vector<CheckResult> checks;
};

StoredSeries read_stored(const OpenHub& hub) {
  const Schema& schema = hub.config.time_series();
  if (!hub.store.dataset(kTimeSeries).exists())
    return {std::make_shared<History>(schema, schema.extra_columns()), {}};
  const ValidateOptions lenient{.skip = {kExportsCheck}};
  DatasetChecks checks(hub, kTimeSeries, lenient, &hub.config.definitions());
  StoredSeries stored{checks.read_time_series(schema.extra_columns()), checks.finish()};
  if (stored.history) return stored;
  require_accepted(findings_of(stored.checks, "The stored time series"), {});
  fail_data("{}: it cannot be read. `hubtarget validate` says why.",
            printable(hub.store.dataset(kTimeSeries).path));
}

/// Whether every series has its newest version from the plan, so that the oracle needs no stored
/// row.
bool renews_every_series(const UpdatePlan& plan, const History& edited) {
  std::vector<bool> renewed(edited.series_count());
  for (const Frame& rows : plan.added) {
    if (rows.size() == 0) continue;
    const int32_t version =
        edited.find_version(rows.has("as_of") ? rows["as_of"].day(0) : kUnversioned);
    for (const int32_t series : edited.find_series(rows)) {
      if (edited.newest_of(edited.versions_of(series), kLatest) == version) renewed[series] = true;
    }
  }
  return !contains(renewed, false);
}

Findings check_oracle(const OpenHub& hub, const OracleRewrite& oracle, const UpdatePlan& plan,
                      const History& history) {
  const ValidateOptions options;
  DatasetChecks checks(hub, DatasetKind::Oracle, options, &hub.config.definitions());
  checks.check_oracle(oracle.rows());
  Findings findings = findings_of(checks.finish(), "The oracle");
  if (const std::string loss = oracle.large_removal(); !loss.empty()) {
    findings.push_back({Severity::NeedsForce, loss, kLargeRemovalAdvice});
  }
  if (!history.unplaced_row().empty() && !renews_every_series(plan, history)) {
    findings.push_back(
        {Severity::Warning,
         history.unplaced_row() + " The oracle is derived without it, so correct it."});
  }
  return findings;
}

/// Returns their part of the summary. `transaction` is null in a dry run.
Summary stage_exports(const OpenHub& hub, const IngestOptions& options, const History& history,
                      const std::optional<Frame>& oracle, Transaction* transaction) {
  const ExportRewrite exports(hub, &history, oracle ? &*oracle : nullptr, options.from);
  Findings findings;
  for (const std::string& fault : exports.faults())
    findings.push_back({Severity::NeedsForce, fault, kExportFaultAdvice});
  require_accepted(findings, options);
  report(findings, hub.context);
  Summary summary{.changed = exports.write(transaction)};
  summary.headline = exports.summarise(summary);
  return summary;
}

Summary add_releases(const OpenHub& hub, const IngestOptions& options, Releases releases,
                     bool with_oracle, Reviews* reviews) {
  const DatasetWriter writer(hub, kTimeSeries, options.layout);
  const StoredSeries stored = read_stored(hub);
  const Frame last_stored = last_series(hub.config, *stored.history);

  add_earlier_commits(hub, options, *stored.history, releases.releases);
  settle_stored_days(hub, options, *stored.history, releases.releases);
  const UpdatePlan plan = plan_update(hub, options, releases.releases, *stored.history, reviews);
  if (!plan.refused.empty() && (!options.skip_refused || plan.accepted.empty()))
    fail_data("{}", describe_refusals(plan, /*could_skip=*/!plan.accepted.empty()));
  report(plan.findings, hub.context);

  // The time series is staged while the oracle is derived, checked and staged. Nothing that is
  // staged is seen until the commit.
  const std::unique_ptr<Transaction> transaction = options.dry_run ? nullptr : hub.store.begin();
  bool series_changes = false;
  const auto stage_time_series = [&] {
    const DatasetEdit edit = edit_for(hub, plan, *stored.history, last_stored);
    series_changes = !edit.empty();
    if (transaction && series_changes) writer.apply(*transaction, edit, plan.balance);
  };
  Findings oracle_findings;
  Summary of_oracle;
  std::optional<Frame> oracle_rows;
  const auto stage_oracle = [&] {
    if (!with_oracle) return;
    const OracleRewrite oracle(Observations(hub, stored.history, kLatest), /*force=*/false);
    oracle_findings = check_oracle(hub, oracle, plan, *stored.history);
    require_accepted(oracle_findings, options);
    report(oracle_findings, hub.context);
    of_oracle.headline = " " + oracle.summarise(of_oracle, /*examples=*/false);
    of_oracle.changed = oracle.write(transaction.get(), options.layout);
    oracle_rows = oracle.rows();
  };
  run_side_by_side(hub.context, stage_oracle, stage_time_series);

  const Summary of_exports =
      stage_exports(hub, options, *stored.history, oracle_rows, transaction.get());

  // Deriving and writing warn for themselves, since other commands share them.
  Findings warnings;
  for (const std::string& text : hub.context.warnings())
    warnings.push_back({Severity::Warning, text});
  require_accepted(warnings, options);
  for (const std::string& warning : skip_warnings(plan)) hub.context.warn(warning);

  Summary summary = summarise(plan, hub.config.time_series(), series_changes);
  summary.headline += of_oracle.headline + of_exports.headline;
  summary.changed = series_changes || of_oracle.changed || of_exports.changed;
  summary.sections = std::move(summary.sections) + of_oracle.sections + of_exports.sections;
  summary.sections.push_back(validation_section(
      plan.findings + oracle_findings, with_oracle ? stored.checks : std::vector<CheckResult>()));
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

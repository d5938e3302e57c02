#include "amend/amend.h"

#include "amend/copies.h"
#include "amend/derived_files.h"
#include "amend/outcome.h"
#include "amend/stale_totals.h"
#include "history/accounts.h"
#include "ingest/staging.h"
#include "ingest/stored_series.h"
#include "ingest/summary.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

std::vector<CheckResult> check_versions(const OpenHub& hub,
                                        std::shared_ptr<const History> history) {
  const ValidateOptions options{.skip = {kExportsCheck, kDeliveryLogCheck}};
  DatasetChecks checks(hub, DatasetKind::TimeSeries, options, &hub.config.definitions());
  checks.check_versions(std::move(history));
  return checks.finish();
}

/// The checks of whole versions that find more than they did before.
Findings new_faults_of_versions(const OpenHub& hub, const std::shared_ptr<const History>& before,
                                const std::shared_ptr<const History>& after) {
  Findings findings = findings_of(check_versions(hub, after), "The amendment");
  if (findings.empty()) return {};
  const std::vector<CheckResult> old = check_versions(hub, before);
  std::erase_if(findings, [&](const UpdateFinding& finding) {
    return !is_worse_than(finding.check.value(), old);
  });
  return findings;
}

/// Applies the amendment in memory, to the rows, the log and the copies.
AmendedSeries plan_amendment(const OpenHub& hub, const AmendInput& input,
                             const AmendedShapings& shapings) {
  AmendedSeries amended = read_amended(hub, input.amendment, input.selection, input.stored);
  require_accepted(amended.findings, {});
  DeliveryLog log = amended_log(input, amended);
  log.shapings = shapings.log;
  log.amended.insert(shapings.without_rows.begin(), shapings.without_rows.end());
  attach_log(hub.config, log, *amended.history);
  const Findings of_copies = remake_copies(input, hub.context, amended);
  const Findings of_totals = find_stale_totals(input, amended);
  amended.findings =
      input.selection.findings + amended.findings + of_copies + of_totals + shapings.findings;
  return amended;
}

Day first_amended_day(const Selection& selection) {
  Day first = kLastDay;
  for (const TargetVersion& version : selection.given_undated) first = std::min(first, version.day);
  for (const auto& [origin, named] : selection.versions)
    first = std::min({first, origin.day, named.destination.value_or(origin).day});
  return first;
}

}  // namespace

Summary amend(const OpenHub& hub, const AmendOptions& options) {
  const Amendment amendment(hub.config, options);
  // A hub whose windows have given no value yet has only its log.
  if (!hub.store.log().exists) hub.store.dataset(DatasetKind::TimeSeries).require_readable();
  require_writable_log(hub);
  const DatasetWriter writer(hub, DatasetKind::TimeSeries, LayoutOptions());
  const std::shared_ptr<History> stored = read_stored_series(hub).history;
  const Selection selection = select_rows(hub, amendment, *stored);
  const AmendInput input{hub.config, amendment, selection, *stored};
  const AmendedShapings shapings = amend_shapings(input);
  const bool names_releases = !selection.empty() || !shapings.without_rows.empty();
  if (!names_releases && !amendment.takes_all_history())
    fail_for_want_of_rows(hub, options, selection);
  AmendedSeries amended = plan_amendment(hub, input, shapings);
  amended.findings = amended.findings + new_faults_of_versions(hub, stored, amended.history);

  // Running the command again could not mend a stop between the log and the datasets, so they
  // change in one step. Any exports elsewhere go first, and are found again while the time series
  // is the old one.
  const std::string folder = "target-data";
  const std::unique_ptr<Transaction> transaction = options.dry_run ? nullptr : hub.store.begin();
  if (transaction) transaction->stage_folder(folder);
  Summary summary = summarise_amendment(input, amended, shapings);
  DerivedFiles derived(hub, stored, amended.history, transaction.get(), summary);
  const int64_t named_in_oracle = derived.stage_oracle(amendment, amended.findings);
  if (!names_releases && named_in_oracle == 0) fail_for_want_of_rows(hub, options, selection);
  report(amended.findings, hub.context);
  derived.stage_exports(amendment, first_amended_day(selection));
  summary.sections.push_back(validation_section(amended.findings, /*stored=*/{}));
  if (options.dry_run) {
    summary.headline += " Dry run: nothing was written.";
    return summary;
  }
  if (!selection.empty()) writer.apply(*transaction, edit_of(hub, amended), amended.balance);
  if (names_releases) stage_log(hub, amended.history->log().text(), transaction.get());
  // An empty folder keeps the next update to that layout.
  for (const DatasetKind kind : datasets_named("")) {
    const Dataset& dataset = hub.store.dataset(kind);
    if (!dataset.files.empty() && dataset.layout.kind == Layout::Kind::Partitioned)
      transaction->stage_folder(dataset.path);
  }
  transaction->commit_with_last(folder);
  summary.written = true;
  return summary;
}

}  // namespace hubtarget

#include "ingest/update.h"

#include "base/errors.h"
#include "ingest/versioning.h"
#include "targets/oracle.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

constexpr DatasetKind kTimeSeries = DatasetKind::TimeSeries;

/// Throws DataError, with the checks' own examples, if any failed.
void require_passed(const std::vector<CheckResult>& results, std::string_view what) {
  Names lines;
  for (const CheckResult& check : results) {
    if (check.status != CheckStatus::Fail) continue;
    for (const CheckExample& example : check.examples) {
      lines.push_back(fmt::format(
          "{}: {}",
          Place{example.file, std::max(example.line, example.row), example.row == 0}.text(),
          example.detail));
    }
    lines.push_back(
        fmt::format("{} fails {}, with {}", what, printable(check.name), check.message));
  }
  if (!lines.empty()) fail_data("{}\n  Nothing was written.", join(lines, "\n  "));
}

void add_findings(std::vector<Values>& findings, const std::vector<CheckResult>& results,
                  const std::string& scope) {
  for (const CheckResult& check : results) {
    if (check.status != CheckStatus::Warn && check.status != CheckStatus::Fail) continue;
    findings.push_back({Value(check.name), Value(scope),
                        Value(check.status == CheckStatus::Fail ? "fail" : "warn"),
                        Value::count(check.count),
                        check.examples.empty() ? Value() : Value(check.examples[0].detail)});
  }
}

/// The stored history with every column. Faults in its rows go to `results` and do not stop a new
/// release.
std::shared_ptr<History> read_stored(const OpenHub& hub, std::vector<CheckResult>& results) {
  const Schema& schema = hub.config.time_series();
  if (!hub.store.dataset(kTimeSeries).exists())
    return std::make_shared<History>(schema, schema.extra_columns());
  const ValidateOptions lenient;
  DatasetChecks checks(hub, kTimeSeries, lenient, &hub.config.definitions());
  auto history = checks.read_time_series(schema.extra_columns());
  results = checks.finish();
  if (history) return history;
  require_passed(results, "The stored time series");
  fail_data("{}: it cannot be read. `hubtarget validate` says why.",
            printable(hub.store.dataset(kTimeSeries).path));
}

/// Checks the new versions, and derives and checks the oracle.
OracleRewrite checked_oracle(const OpenHub& hub, const IngestOptions& options,
                             const std::shared_ptr<const History>& history,
                             const Versioning& versioning, std::vector<CheckResult>& results) {
  const ValidateOptions strictness{.strict = options.strict};
  if (versioning.changed()) {
    DatasetChecks version_checks(hub, kTimeSeries, strictness, &hub.config.definitions());
    version_checks.check_versions(history, versioning.versions());
    results = results + version_checks.finish();
    require_passed(results, "The release");
  }
  OracleRewrite oracle(Observations(hub, history, kLatest), /*force=*/false);
  if (!options.force) oracle.require_few_removed();
  DatasetChecks oracle_checks(hub, DatasetKind::Oracle, strictness, &hub.config.definitions());
  oracle_checks.check_oracle(oracle.rows(), oracle.derived());
  results = results + oracle_checks.finish();
  require_passed(results, "The oracle");
  return oracle;
}

std::vector<CheckResult> check_releases(const OpenHub& hub, const IngestOptions& options,
                                        std::vector<Batch> batches, const History& history) {
  const ValidateOptions strictness{.strict = options.strict};
  DatasetChecks checks(hub, kTimeSeries, strictness, &hub.config.definitions());
  for (Batch& batch : batches) checks.check_rows(history.prepare(std::move(batch)));
  std::vector<CheckResult> results = checks.finish();
  require_passed(results, "The release");
  return results;
}

}  // namespace

Summary ingest(OpenHub hub, const IngestOptions& options, const LocalInputs& inputs,
               bool with_oracle) {
  Releases releases = read_releases(hub, options, inputs);
  const DatasetWriter writer(hub, kTimeSeries, options.layout);
  std::vector<CheckResult> stored_results;
  const std::shared_ptr<History> history = read_stored(hub, stored_results);
  std::vector<CheckResult> results =
      check_releases(hub, options, std::move(releases.batches), *history);

  Versioning versioning(hub, options, *history);
  for (size_t i = 0; i < releases.releases.size(); ++i) {
    hub.context.progress("Adding versions", static_cast<int64_t>(i), std::ssize(releases.releases));
    hub.context.check_interrupt();
    versioning.add(releases.releases[i]);
  }
  releases.releases.clear();
  Summary summary{.changed = versioning.changed()};
  summary.headline = versioning.summarise(summary);

  // The time series is staged while the oracle is derived and checked. Nothing staged is seen until
  // the commit.
  const std::unique_ptr<Transaction> transaction = options.dry_run ? nullptr : hub.store.begin();
  run_in_order(hub.context, 2, [&](size_t job) -> Finish {
    if (job == 0 && with_oracle) {
      const OracleRewrite oracle = checked_oracle(hub, options, history, versioning, results);
      summary.headline += " " + oracle.summarise(summary, /*examples=*/false);
      summary.changed = oracle.write(transaction.get(), options.layout) || summary.changed;
    }
    if (job == 1 && transaction && versioning.changed()) versioning.write(writer, *transaction);
    return nullptr;
  });
  std::vector<Values> findings;
  add_findings(findings, results, "new");
  if (with_oracle) add_findings(findings, stored_results, "stored");
  summary.sections.push_back(
      {"validation", "Validation",
       Table(Frame::of({{"check"}, {"data"}, {"status"}, {"count", Type::Integer}, {"example"}},
                       findings))});
  if (options.strict && !hub.context.warnings().empty())
    fail_data("--strict: there are warnings, so nothing was written. The first is: {}",
              hub.context.warnings()[0]);

  summary.written = transaction && summary.changed;
  if (!summary.written)
    summary.headline += transaction ? " Nothing was written." : " Dry run: nothing was written.";
  if (!transaction) return summary;
  if (releases.definitions)
    OutputFile::write_whole(hub.config.definitions_path(), *releases.definitions);
  // The time series goes first: if only it is written, running the command again rewrites the
  // oracle.
  transaction->commit(writer.path());
  return summary;
}

}  // namespace hubtarget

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
  const Schema& schema = hub.time_series();
  if (!hub.dataset(kTimeSeries).exists())
    return std::make_shared<History>(schema, schema.extra_columns());
  const ValidateOptions lenient;
  DatasetChecks checks(hub, kTimeSeries, lenient, &hub.definitions());
  auto history = checks.read_time_series(schema.extra_columns());
  results = checks.finish();
  if (history) return history;
  require_passed(results, "The stored time series");
  fail_data("{}: it cannot be read. `hubtarget validate` says why.",
            printable(hub.dataset(kTimeSeries).path));
}

}  // namespace

Summary ingest(OpenHub& hub, const IngestOptions& options, const LocalInputs& inputs,
               bool with_oracle) {
  Releases releases = read_releases(hub, options, inputs);
  // Whatever would stop the write should stop a dry run too.
  const DatasetWriter writable(hub, kTimeSeries, options.layout);
  std::vector<CheckResult> stored_results;
  const std::shared_ptr<History> history = read_stored(hub, stored_results);

  const ValidateOptions strictness{.strict = options.strict};
  DatasetChecks row_checks(hub, kTimeSeries, strictness, &hub.definitions());
  for (Batch& batch : std::exchange(releases.batches, {}))
    row_checks.check_rows(history->prepare(std::move(batch)));
  std::vector<CheckResult> results = row_checks.finish();
  require_passed(results, "The release");

  Versioning versioning(hub, options, *history);
  for (size_t i = 0; i < releases.releases.size(); ++i) {
    hub.context().progress("Adding versions", static_cast<int64_t>(i),
                           std::ssize(releases.releases));
    hub.context().check_interrupt();
    versioning.add(releases.releases[i]);
  }
  Summary summary;
  summary.headline = versioning.summarise(summary);

  std::optional<OracleRewrite> oracle;
  std::vector<Values> findings;
  if (with_oracle) {
    if (versioning.changed()) {
      DatasetChecks version_checks(hub, kTimeSeries, strictness, &hub.definitions());
      version_checks.check_versions(history, versioning.versions());
      results = results + version_checks.finish();
      require_passed(results, "The release");
    }
    oracle.emplace(Observations(hub, history, kLatest), /*force=*/false);
    if (!options.force) oracle->require_few_removed();
    DatasetChecks oracle_checks(hub, DatasetKind::Oracle, strictness, &hub.definitions());
    oracle_checks.check_oracle(oracle->rows(), oracle->derived());
    results = results + oracle_checks.finish();
    require_passed(results, "The oracle");
    summary.headline += " " + oracle->summarise(summary, /*examples=*/false);
  }
  add_findings(findings, results, "new");
  if (with_oracle) add_findings(findings, stored_results, "stored");
  summary.sections.push_back(
      {"validation", "Validation",
       Table(Frame::of({{"check"}, {"data"}, {"status"}, {"count", Type::Integer}, {"example"}},
                       findings))});
  if (options.strict && !hub.context().warnings().empty())
    fail_data("--strict: there are warnings, so nothing was written. The first is: {}",
              hub.context().warnings()[0]);

  summary.changed = versioning.changed();
  if (options.dry_run) {
    summary.changed = (oracle && oracle->write(nullptr, options.layout)) || summary.changed;
    summary.headline += " Dry run: nothing was written.";
    return summary;
  }
  // The time series goes first: if only it is written, running the command again rewrites the
  // oracle.
  Transaction transaction = hub.begin();
  if (versioning.changed()) versioning.write(transaction);
  summary.written = summary.changed =
      (oracle && oracle->write(&transaction, options.layout)) || summary.changed;
  if (releases.definitions) {
    OutputFile file = OutputFile::replacing(hub.definitions_path());
    file.write(*releases.definitions);
    file.close();
  }
  transaction.commit();
  if (!summary.written) summary.headline += " Nothing was written.";
  return summary;
}

}  // namespace hubtarget

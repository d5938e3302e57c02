// hubtarget's API: a hub, with a method for each command.
#pragma once

#include <memory>
#include <string>

#include "hubtarget/error.h"
#include "hubtarget/options.h"
#include "hubtarget/results.h"
#include "hubtarget/table.h"

namespace hubtarget {

HUBTARGET_API const char* version();

/// A hub in a folder, or at an s3:// or gs:// address.
///
/// Each call sees the hub's files as they are then, and throws a `hubtarget::Error` on failure. A
/// call that throws has left each dataset whole. Methods may be called from several threads.
class HUBTARGET_API Hub {
 public:
  explicit Hub(std::string address, HubOptions options = {});

  /// Adds releases, derives the oracle, validates both, and writes them only if the result is
  /// sound.
  Summary update(const IngestOptions& options) const;
  /// Adds releases to the time series.
  Summary ingest(const IngestOptions& options) const;
  /// Removes or relabels stored rows, and all that was made from them.
  Summary amend(const AmendOptions& options) const;
  /// Derives the oracle and stores it. With `check`, `Summary::changed` says whether the stored one
  /// differs.
  Summary oracle(const OracleOptions& options = {}) const;
  /// Derives the oracle and hands it to `receive`, in one part, instead of storing it.
  Summary oracle(const OracleOptions& options, const TableCallback& receive) const;
  /// Faults in the data and the config are results, not exceptions.
  Validation validate(const ValidateOptions& options = {}) const;
  Summary init(const InitOptions& options = {}) const;
  Summary convert(const ConvertOptions& options) const;

  /// The time series as it was known.
  Table get(const GetOptions& options = {}) const;
  void get(const GetOptions& options, const TableCallback& receive) const;
  Table versions(const VersionsOptions& options = {}) const;
  Table diff(const DiffOptions& options = {}) const;
  Table revisions(const RevisionsOptions& options = {}) const;
  void revisions(const RevisionsOptions& options, const TableCallback& receive) const;

  /// Every task whose outcome is known, with that outcome.
  Table targets(const TargetsOptions& options = {}) const;
  void targets(const TargetsOptions& options, const TableCallback& receive) const;
  /// Markdown: each target's specification, or how the one value that `where` selects came about.
  std::string explain(const TargetsOptions& options = {}) const;

  /// Model output with `oracle_value` beside `value`.
  Table join(const JoinOptions& options = {}) const;
  void join(const JoinOptions& options, const TableCallback& receive) const;
  Table score(const ScoreOptions& options = {}) const;

  /// One self-contained HTML page.
  std::string report(const ReportOptions& options = {}) const;
  /// Writes the data files of the hub's hubverse dashboard. The hub itself is only read.
  Summary dashboard(const DashboardOptions& options) const;

  /// Throws UsageError if writing there would replace a dataset, a config file, the delivery log, a
  /// source's file, model output or an input.
  void check_output(const OutputPath& output) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// The result of `score` with `by`, laid out for reading. The layout may change between releases.
HUBTARGET_API std::string leaderboard(const Table& mean_scores);

/// Writes `text` to a file, whole or not at all, or to standard output for "-".
HUBTARGET_API void write_text(const std::string& path, std::string_view text);

}  // namespace hubtarget

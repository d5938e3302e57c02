#pragma once

#include "validate/check.h"

namespace hubtarget {

/// Runs every check on one dataset, stored or about to be.
class DatasetChecks {
 public:
  /// `definitions` is null if they could not be loaded.
  DatasetChecks(const OpenHub& hub, DatasetKind kind, const ValidateOptions& options,
                const Definitions* definitions);

  /// Reads the stored time series once, checking it. Returns its history with `extras`, or null if
  /// some rows could not be read. Only `files` are read.
  std::shared_ptr<History> read_time_series(const Names& extras,
                                            const std::vector<const DataFile*>& files);
  /// Reads and checks the stored oracle, against `history` if there is one.
  void read_oracle(std::shared_ptr<const History> history);

  /// These check what is not stored yet.
  void check_rows(const History::Prepared& rows);
  void check_versions(std::shared_ptr<const History> history);
  void check_oracle(const Frame& rows);

  /// Runs the checks that need the whole dataset, and gives every result. Call it once.
  std::vector<CheckResult> finish();

 private:
  bool find_schema();
  /// Returns whether every row of the files arrived.
  bool scan_stored(const std::vector<const DataFile*>& files,
                   const std::function<Finish(Batch)>& work);
  void report(const FileReport& file);
  /// Runs the row checks, and returns the step that records what they found.
  Finish inspect(const Batch& batch, const Groups& groups, const Frame& keys);
  Finish inspect_oracle(const Batch& batch);
  void derive(const std::shared_ptr<const History>& history);
  void study_oracle(const StoredRows& oracle);
  void compare_oracle(const DerivedOracle& derived);
  CheckResult result(const Check& check, Finding& finding) const;

  Subject subject_;
  std::vector<Check> checks_;
  std::vector<Finding> findings_;
  bool saw_file_ = false;
  bool saw_rows_ = false;
  bool complete_ = true;
  std::optional<StoredRows> oracle_;
  std::optional<DerivedOracle> derived_;
};

/// The `validate` command. `history` receives what it read, for a caller who needs that too.
Validation validate(const OpenHub& hub, const ValidateOptions& options,
                    std::shared_ptr<const History>* history = nullptr);

/// The rows that share a key, in the order of their first rows.
std::vector<Repeat> find_repeats(const StoredRows& stored, const Schema& schema);

}  // namespace hubtarget

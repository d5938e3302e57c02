// Runs the checks: on one dataset, and on a whole hub as the `validate` command.
#pragma once

#include "validate/check.h"

namespace hubtarget {

/// Runs every check on one dataset, stored or about to be. Give it the data through a `read_` or
/// `check_` function of its kind, and then call `finish`.
class DatasetChecks {
 public:
  /// `definitions` is null if they could not be loaded. It keeps references to its arguments.
  DatasetChecks(const OpenHub& hub, DatasetKind kind, const ValidateOptions& options,
                const Definitions* definitions);

  /// Reads the stored time series once, checking it. Returns its history with `extras`, or null if
  /// some rows could not be read. Only `files` are read, which leave out some of the versions
  /// `partly_read`.
  std::shared_ptr<History> read_time_series(const Names& extras,
                                            const std::vector<const DataFile*>& files,
                                            std::set<Day> partly_read = {});
  /// Reads and checks the stored oracle, against `history` if there is one.
  void read_oracle(std::shared_ptr<const History> history);

  /// Checks rows of the time series that are not stored yet, each on its own.
  void check_rows(const History::Prepared& rows);
  /// Checks versions that are not stored yet as wholes, and not their rows.
  void check_versions(std::shared_ptr<const History> history);
  /// Checks an oracle that is not stored yet.
  void check_oracle(const Frame& rows);

  /// Runs the checks that need the whole dataset, and gives every result. Call it once.
  std::vector<CheckResult> finish();

 private:
  /// Sets the subject's schema. If the first file gives none, reports that and returns false.
  bool find_schema();
  bool is_skipped(const std::string& check) const;
  /// Returns whether every row of the files arrived.
  bool scan_stored(const std::vector<const DataFile*>& files,
                   const std::function<Finish(Batch)>& work);
  void inspect_file(const FileReport& file);
  /// Runs the row checks, and returns the step that records what they found.
  Finish inspect_rows(const Batch& batch, const Groups& groups, const Frame& keys);
  Finish inspect_oracle_rows(const Batch& batch);
  /// Reads the stored oracle into `stored`. Returns whether every row arrived.
  bool scan_oracle(StoredRows& stored);
  void derive(const std::shared_ptr<const History>& history);
  void study_oracle(const StoredRows& oracle);
  void compare_oracle(const DerivedOracle& derived);
  bool has_input_for(const Check& check) const;
  /// Runs the check's `at_end`, or else records why it is skipped.
  void conclude(const Check& check, Finding& finding) const;

  Subject subject_;
  std::vector<Check> checks_;
  /// One for each of `checks_`.
  std::vector<Finding> findings_;
  bool saw_file_ = false;
  /// Also true after a sound file that has no rows.
  bool saw_rows_ = false;
  bool every_file_is_whole_ = true;
  bool is_finished_ = false;
  /// What `subject_` points to.
  std::optional<StoredRows> oracle_;
  std::optional<DerivedOracle> derived_;
};

/// The `validate` command. `history` receives what it read, for a caller who needs that too.
Validation validate(const OpenHub& hub, const ValidateOptions& options,
                    std::shared_ptr<const History>* history = nullptr);

}  // namespace hubtarget

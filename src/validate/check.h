// What a check is, and what it is given. Each check has a file in checks/, and registry.cc lists
// them.
#pragma once

#include "history/history.h"
#include "hubtarget/results.h"
#include "storage/scan.h"
#include "targets/derive.h"

namespace hubtarget {

/// A batch, with its rows grouped by series and version, or in the oracle by target and output
/// type.
struct CheckedRows {
  const Batch& batch;
  const Groups& groups;
  /// A row for each group.
  const Frame& keys;
  /// For each group: its target, or null; and whether it is an approved attribute.
  std::vector<const Target*> target;
  std::vector<bool> is_attribute;
  /// For each row, whether a key cell could not be read; empty if none. Such a row is reported only
  /// for that.
  std::vector<bool> faulty;

  bool is_faulty(size_t row) const { return !faulty.empty() && faulty[row]; }
};

CheckExample example_at(const Place& place, std::string detail);

/// What one check has found so far.
class Finding {
 public:
  using Describe = std::function<std::string(size_t)>;
  explicit Finding(bool all_examples) : all_examples_(all_examples) {}

  /// Counts a fault. `detail` is called only if an example is wanted.
  void add(const Place& place, const std::function<std::string()>& detail, int64_t count = 1);
  void add_rows(const Batch& batch, const Rows& rows, const Describe& describe_row);
  /// Counts every row of the groups for which `is_bad` holds.
  void add_groups(const CheckedRows& rows, const std::function<bool(size_t)>& is_bad,
                  const Describe& describe_group);
  void merge(const Finding& later);
  bool wants_example() const;

  int64_t count = 0;
  std::vector<CheckExample> examples;
  /// Things that are allowed but worth a word, and how many of each.
  std::map<std::string, int64_t> remarks;
  /// The same, for what is not counted in rows. Only `on_file` and `at_end` may set it.
  std::string note;
  /// Why the check could not run, if it could not.
  std::string skipped;

 private:
  void keep(CheckExample example);
  bool all_examples_;
};

/// Rows of a dataset that share a key.
struct Repeat {
  struct Occurrence {
    Place place;
    /// Its row in `table`.
    int32_t row;
  };
  std::string key;
  Frame table;
  std::vector<Occurrence> rows;
};

/// The rows of one unit's pmf or cdf in the oracle.
struct Distribution {
  Rows rows;
  /// The output type in each model task that allows the unit.
  std::vector<const Output*> outputs;
};

/// The dataset being checked. What is known of it grows as it is read.
struct Subject {
  const OpenHub& hub;
  const ValidateOptions& options;
  DatasetKind kind;
  const Dataset& dataset;
  /// Null where the config, or the dataset's first file, could not be read.
  const Schema* schema = nullptr;
  const Definitions* definitions = nullptr;

  /// False for rows that are about to be written.
  bool is_stored = false;

  /// The time series, if there is one and all of it could be read.
  std::shared_ptr<const History> history;
  std::vector<Repeat> repeats;

  const StoredRows* oracle = nullptr;
  std::vector<Distribution> distributions;
  /// What the time series gives, with each stored row's counterpart there; or else why that is
  /// unknown.
  const DerivedOracle* derived = nullptr;
  Rows counterparts;
  std::string not_derived;

  /// Null for a null target, or if the definitions could not be read.
  const TargetDefinition* definition_of(const Target* target) const;
  /// The file that holds a version, or else the dataset.
  Place place_of(Day version) const;
};

struct Check {
  std::string name;
  /// The one dataset to which it applies, if not both.
  std::optional<DatasetKind> only;
  /// It warns, and fails only under --strict.
  bool advisory = false;
  /// It looks only at the names of files.
  bool needs_no_rows = false;
  /// The message if all is well; else the count of `noun`s, and `problem`.
  std::string passed;
  std::string noun = "row";
  std::string problem;

  /// Any may be empty. `on_rows` runs on several batches at once.
  std::function<void(const Subject&, const FileReport&, Finding&)> on_file;
  std::function<void(const Subject&, const CheckedRows&, Finding&)> on_rows;
  std::function<void(const Subject&, Finding&)> at_end;
};

/// The name of the check that a writer skips, since it is about to rewrite the exports.
inline const char* const kExportsCheck = "exports_up_to_date";

namespace checks {

/// What the config says of a Parquet file's column. Null in CSV, and if it says nothing.
const ColumnSpec* typed_by_config(const Subject& subject, const FileReport& file,
                                  const StoredColumn& column);
/// Whether a column's stored type can hold values of `type`.
bool can_hold(const StoredColumn& column, Type type);

Check dataset_exists();
/// The four checks of the files' names, which report what `Dataset::find` noticed.
std::vector<Check> layout();
Check file_read();
Check colnames();
Check coltypes();
Check ts_targets();
/// Within each file, and in the whole dataset.
std::vector<Check> rows_unique();
Check values();
Check output_type_ids();
Check oracle_value();
Check oracle_matches_time_series();
Check oracle_covers_tasks();
Check versions_complete();
Check as_of_not_before_date();
Check observation_range();
Check dates_on_grid();
Check hubverse_files();
Check hubverse_types();
Check exports_up_to_date(DatasetKind kind);
Check custom(const CustomCheck& definition);

}  // namespace checks

/// Every check of the datasets, in the order of docs/checks.md, and then the hub's own.
std::vector<Check> all_checks(const Definitions* definitions);

}  // namespace hubtarget

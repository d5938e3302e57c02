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
  /// For each group, its target, or null if tasks.json has none of its name.
  std::vector<const Target*> target;
  /// For each group, whether it is an approved attribute.
  std::vector<bool> is_attribute;
  /// For each row, whether a key cell could not be read; empty if none. Such a row is reported only
  /// for that.
  std::vector<bool> faulty;

  bool is_faulty(size_t row) const { return !faulty.empty() && faulty[row]; }
};

/// Stands before each note in a result's message.
inline constexpr std::string_view kNoteLead = "Note: ";

/// Adds a sentence to the notes of a result, and to its message.
void add_note(CheckResult& result, const std::string& note);
CheckExample example_at(const Place& place, std::string detail);

/// What one check has found so far.
class Finding {
 public:
  using Describe = std::function<std::string(size_t)>;
  explicit Finding(bool all_examples) : all_examples_(all_examples) {}

  /// Counts `faults` and shows them as one example. `detail` is called only if that is wanted.
  void add(const Place& place, const std::function<std::string()>& detail, int64_t faults = 1);
  /// As `add`, but counts nothing.
  void add_example(const Place& place, const std::function<std::string()>& detail);
  /// Counts a fault for each of `rows`.
  void add_rows(const Batch& batch, const Rows& rows, const Describe& describe_row);
  /// Counts every row of the groups for which `is_bad` holds, but for those that are faulty.
  void add_groups(const CheckedRows& rows, const std::function<bool(size_t)>& is_bad,
                  const Describe& describe_group);
  /// Takes in what `on_rows` found in the next batch.
  void merge(const Finding& later);

  int64_t count = 0;
  std::vector<CheckExample> examples;
  /// Rows that are no fault but worth a word, counted by the phrase that describes them. The result
  /// says "Note: 3 rows <phrase>."
  std::map<std::string, int64_t> tolerated_rows;
  /// A sentence for the end of the result's message. `on_rows` may set neither this nor `skipped`.
  std::string note;
  /// Why the check could not run, if it could not.
  std::string skipped;

 private:
  bool wants_example() const;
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

/// What a check may need of a dataset once that has been read.
enum class Prerequisite : uint8_t {
  /// Every row of a time series could be read, so `Subject::history` is set. An oracle is checked
  /// as far as it could be read, and always meets this.
  WholeTimeSeries,
  /// The time series has `as_of`.
  Versions,
  /// The oracle has `output_type` and `output_type_id`.
  OutputTypeColumns,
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

  /// This and the members below are set only for an oracle.
  const StoredRows* oracle = nullptr;
  std::vector<Distribution> distributions;
  /// What the time series gives; null if the two are not compared.
  const DerivedOracle* derived = nullptr;
  /// For each row of `oracle`, its row in `derived`, or kNoRow.
  Rows counterparts;
  /// The error, if deriving was tried and failed.
  std::string derivation_error;

  /// Why the dataset does not meet `prerequisite`, as a sentence; nothing if it does.
  std::optional<std::string> why_unmet(Prerequisite prerequisite) const;
  /// Null for a null target, or if the definitions could not be read.
  const TargetDefinition* definition_of(const Target* target) const;
  /// The file that holds a version, or else the dataset.
  Place place_of(Day version) const;
};

/// How far a dataset must be there for a check to run.
enum class LooksAt : uint8_t {
  /// It runs even if there is no such dataset.
  Existence,
  /// It runs on any stored dataset, even if no row can be read and `Subject::schema` is null.
  Files,
  /// It runs once rows have arrived, or with `on_file` once a file has been tried.
  Contents,
};

struct Check {
  std::string name;
  /// The one dataset to which it applies, if not both.
  std::optional<DatasetKind> only;
  /// It warns, and fails only under --strict.
  bool advisory = false;
  LooksAt looks_at = LooksAt::Contents;
  /// If one is not met, the first such is the reason to skip the check, and `at_end` is not called.
  std::vector<Prerequisite> needs;
  /// The message if all is well; else the count of `noun`s, and `problem`.
  std::string passed;
  std::string noun = "row";
  std::string problem;

  /// Any may be empty. `on_file` runs for one file at a time, in order. `on_rows` runs on several
  /// batches at once, each with a Finding of its own. `at_end` runs once, beside those of other
  /// checks.
  std::function<void(const Subject&, const FileReport&, Finding&)> on_file;
  std::function<void(const Subject&, const CheckedRows&, Finding&)> on_rows;
  std::function<void(const Subject&, Finding&)> at_end;

  bool applies_to(DatasetKind kind) const { return !only || *only == kind; }
};

/// The name of the check that a writer skips, since it is about to rewrite the exports.
inline const char* const kExportsCheck = "exports_up_to_date";
/// That of one which an update leaves to `validate`, since it goes through every version.
inline const char* const kDeliveryLogCheck = "delivery_log";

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
Check delivery_log();
Check hubverse_files();
Check hubverse_types();
Check exports_up_to_date(DatasetKind kind);
/// `definition` must outlive the check.
Check custom(const CustomCheck& definition);

}  // namespace checks

/// Every check of the datasets, in the order of docs/checks.md, and then the hub's own. With null
/// `definitions`, those that they declare are left out.
std::vector<Check> all_checks(const Definitions* definitions);

}  // namespace hubtarget

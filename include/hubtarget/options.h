// The options of each command. A field is the flag of the same name; docs/commands.md describes
// them. Dates are ISO text, and an empty string means "not given". Later releases may add fields at
// the end of a struct, so set fields by name.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// The Arrow C stream interface, from <arrow/c/abi.h> or any other copy of it.
struct ArrowArrayStream;

namespace hubtarget {

/// For each column, the values to keep. A key may end in `!=`, `<`, `<=`, `>` or `>=`, as in
/// `{"horizon>=", {"1"}}`, and a row must then compare so with each of its values.
using Where = std::map<std::string, std::vector<std::string>>;

enum class MessageLevel : uint8_t { Note, Warning };

/// How messages name an option: `--as-of` and `--force`, or as the keyword arguments of a language.
enum class OptionSpelling : uint8_t { Flags, Python, R };

struct HubOptions {
  /// Replaces hub-config/target-definitions.yml.
  std::string definitions;
  /// 0 uses every core.
  int threads = 0;

  /// For a cloud hub: the server, if it is not the provider's own, and the S3 region.
  std::string endpoint;
  std::string region;
  /// Use the provider's usual credentials instead of anonymous access.
  bool credentials = false;

  /// Keep the time series in memory between queries, until its files change.
  bool keep_history = false;

  /// The callbacks run on the thread that called the hub.
  std::function<void(MessageLevel level, const std::string& text)> on_message;
  std::function<void(std::string_view step, int64_t done, int64_t total)> on_progress;
  /// Asked often; returning true ends the command with `Interrupted`.
  std::function<bool()> interrupted;

  OptionSpelling option_spelling = OptionSpelling::Flags;
};

/// How to store a dataset.
struct LayoutOptions {
  /// "csv", "parquet" or "partitioned".
  std::string name;
  std::vector<std::string> partition_by;
};

/// Settles what a messy text file leaves open.
struct FormatOptions {
  std::string encoding;
  std::string delimiter;
  /// "point" or "comma".
  std::string decimal;
  /// "month-first", "day-first" or "year-first".
  std::string date_order;
  /// In JSON, the keys that lead to the records, joined by dots.
  std::string records;
};

/// For `ingest` and `update`.
struct IngestOptions {
  /// Files, HTTP(S) addresses, or "-" for standard input. With `git_path`, one repository.
  std::vector<std::string> from;
  /// A release in memory, instead of `from`. The call consumes the stream.
  ArrowArrayStream* table = nullptr;
  /// Reads the history of this file in the repository `from`.
  std::string git_path;
  std::string source;
  /// The target of a release that names none.
  std::string target;
  /// A date, "today" or "filename".
  std::string as_of;
  bool replace = false;
  bool force = false;
  /// Warnings about the new data stop it too.
  bool strict = false;
  bool dry_run = false;
  std::vector<std::string> approve_attribute;
  /// Asked about each other attribute in a release. Unset, they are refused.
  std::function<bool(const std::string& attribute)> confirm_attribute;
  FormatOptions format;
  LayoutOptions layout;
  /// Load the sound releases although others are refused.
  bool skip_refused = false;
  /// Writes an HTML page on the releases here, also in a dry run and when they are refused.
  std::string report;
};

struct AmendOptions {
  /// The rows to remove or relabel. It must have a condition.
  Where where;
  bool remove = false;
  /// In place of `remove`: the value that each of these columns gets.
  std::map<std::string, std::string> set;
  /// Only rows that this source delivered.
  std::string source;
  bool dry_run = false;
};

struct OracleOptions {
  std::string as_of;
  /// Only compare with the stored oracle.
  bool check = false;
  bool force = false;
  bool dry_run = false;
  LayoutOptions layout;
};

struct ValidateOptions {
  /// False is `--no-extra-dates`.
  bool extra_dates = true;
  bool strict = false;
  /// "time-series" or "oracle-output"; empty for both.
  std::string dataset;
  std::vector<std::string> skip;
  /// Keep every failing row as an example, not only the first few.
  bool all_examples = false;
};

struct InitOptions {
  bool force = false;
  bool dry_run = false;
};

struct ConvertOptions {
  LayoutOptions layout;
  /// "time-series" or "oracle-output"; empty for both.
  std::string dataset;
  /// Of rows that conflict, keep the "first", the "last" or "none". Empty refuses them.
  std::string keep;
  bool dry_run = false;
};

struct GetOptions {
  std::string as_of;
  std::string round;
  std::optional<int> lag;
  bool all_versions = false;
  /// "time-series" (the default) or "oracle-output".
  std::string dataset;
  /// "series" (the default), "row" or "target".
  std::string resolve;
  Where where;
  /// The first and last date of observation.
  std::string start;
  std::string end;
  std::vector<std::string> columns;
  bool wide = false;
};

struct VersionsOptions {
  Where where;
};

struct DiffOptions {
  /// By default the last two versions.
  std::string before;
  std::string after;
  std::string resolve;
  Where where;
  double tolerance = 0;
  bool summary = false;
};

struct RevisionsOptions {
  Where where;
  /// Summarise by these columns instead of listing units.
  std::vector<std::string> by;
  bool completeness = false;
  /// List the units whose relative spread is at least this.
  std::optional<double> outliers;
  /// How near its latest value a settled value stays.
  double within = 0.2;
  /// Summaries leave out dates fewer than this many days before the last version.
  int settle_days = 60;
};

/// For `targets` and `explain`.
struct TargetsOptions {
  std::string as_of;
  Where where;
};

struct JoinOptions {
  /// A folder with a folder for each model. By default the hub's own.
  std::string model_output;
  /// Forecasts in memory, instead of files. The call consumes the stream.
  ArrowArrayStream* table = nullptr;
  std::string as_of;
  Where where;
  bool skip_unreadable = false;
  /// Leave out what was already observed at the deadline of its round.
  bool skip_observed = false;
};

struct ScoreOptions {
  JoinOptions forecasts;
  /// Gives means by these columns instead of a row for each forecast.
  std::vector<std::string> by;
  std::string baseline;
  /// Average over targets unless `by` names them.
  bool pool_targets = false;
  /// Interval coverages to add to 50 and 90, in percent.
  std::vector<double> coverage;
  /// Any of "natural" (the default), "log" and "sqrt".
  std::vector<std::string> scale;
  /// Added before a log or square root. The log scale requires it.
  std::optional<double> offset;
  /// Score samples jointly over the task IDs outside `compound_taskid_set`.
  bool energy = false;
  /// A table of units to leave out.
  std::string outliers;
  /// The least share of its group's tasks that a model must have forecast to be ranked.
  double min_share = 0;
};

struct ReportOptions {
  std::string model_output;
  std::string baseline;
  std::string outliers;
  /// Limits the series on the page.
  Where where;
  /// How many rounds and models have their forecasts on the page.
  int max_rounds = 4;
  int max_models = 6;
  bool skip_unreadable = false;
  bool skip_observed = false;
  double min_share = 0;
};

struct DashboardOptions {
  /// The folder with predevals-config.yml, predtimechart-config.yml or both.
  std::string config;
  /// The folder that gets `predevals` and `ptc`.
  std::string output;
  std::string model_output;
  bool skip_unreadable = false;
  bool dry_run = false;
};

/// A file to which a command's result is about to be written.
struct OutputPath {
  std::string path;
  /// The flag that names it, for the message.
  std::string flag = "--output";
  /// "oracle-output" if it gets the oracle, which may then replace the hub's own.
  std::string dataset;
  /// The files and folders that the command is given to read.
  std::vector<std::string> inputs;
};

struct WriteOptions {
  /// "csv", "parquet", "jsonl", "arrow" or "table". By default the path's extension decides.
  std::string format;
  /// In CSV, put a quote mark before text that a spreadsheet would run as a formula.
  bool spreadsheet_safe = false;
  /// In CSV, leave null cells empty instead of writing NA.
  bool empty_nulls = false;
};

}  // namespace hubtarget

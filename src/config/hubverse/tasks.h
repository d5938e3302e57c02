// The typed model of hub-config/tasks.json.
#pragma once

#include <map>
#include <optional>

#include "config/hubverse/output_type.h"
#include "io/formats/table_reader.h"
#include "table/frame.h"

namespace hubtarget {

/// One output type, as a model task collects it.
struct Output {
  OutputType type = OutputType::Mean;
  /// The quantile levels, categories or cdf levels, in the config's order: numbers or text, as
  /// written.
  Dictionary levels;
  std::optional<double> minimum;
  std::optional<double> maximum;
  /// For samples: the task IDs within which one sample is a joint draw. Nothing if not declared.
  std::optional<Names> compound_taskid_set;

  /// The position of the level that an `output_type_id` names, or -1. Numbers compare as numbers.
  int32_t find_level(const Value& id) const;
};

/// An `output_type_id` in the form in which it is compared: a number if it is written as one.
Value comparable_id(const Value& id);

/// A cell of an `output_type_id` column as `find_level` takes it: dates and logicals as their text.
Value level_id(const Column& ids, size_t row);
/// `keys` with any `output_type_id` spelled in one way, so that 1.0 and 1 are equal.
Frame comparable_keys(Frame keys);

struct Round {
  /// The task ID whose values name the rounds, or else empty, with the one name in `id`.
  std::string variable;
  std::string id;
  /// The submission deadline: `due` days after the task ID `due_relative_to`, or the day `due` if
  /// that is empty.
  std::string due_relative_to;
  std::optional<int> due;

  /// `base` is the value of `due_relative_to`. kNoDay if that is needed and missing, or there is no
  /// deadline.
  Day deadline(Day base) const;
};

struct ModelTask {
  size_t round = 0;
  /// For every task ID of the hub, the values that this task allows: only null if it has no use for
  /// it.
  std::map<std::string, Dictionary> values;
  /// The task IDs that the config names for this task, sorted.
  Names declared;
  std::vector<Output> outputs;
  /// The task ID that holds the round's date; if empty, `round_day` does, or is kNoDay.
  std::string round_column;
  Day round_day = kNoDay;

  /// Null if the task does not collect it.
  const Output* output(std::optional<OutputType> type) const;
  bool uses(const std::string& task_id) const;
};

struct Target {
  /// What users call it: the value of the target column if there is just one such column, else the
  /// `target_id`.
  std::string label;
  std::string id;
  std::string name;
  std::string units;
  std::string type;
  bool is_step_ahead = false;
  std::optional<TimeUnit> time_unit;
  /// Its values in `Tasks::target_columns`.
  Values keys;
  /// Indices into `Tasks::model_tasks`.
  std::vector<size_t> tasks;
  /// Whether every round makes it numeric and step-ahead, as a time series requires.
  bool fits_time_series = true;

  /// Whether the order of its categories means something.
  bool has_order() const {
    return contains(Names{"ordinal", "date", "continuous", "discrete"}, type);
  }
};

/// What the standard allows a hub for which `has_series_target` is false.
inline const char* const kNoSeriesTarget =
    "tasks.json has no numeric step-ahead target, and the standard allows a time series only of "
    "those. Either publish target-data/oracle-output alone, which `validate` and `score` read; or "
    "add the series to tasks.json as an optional step-ahead target, and derive the others from it.";

/// The version in the address of a hubverse schema, such as "v6.0.0"; empty if it has none.
std::string version_in(const std::string& schema_address);

struct Tasks {
  /// As `version_in` gives it.
  std::string schema_version;
  Fields task_ids;
  /// Every value of each task ID, over all rounds.
  std::map<std::string, Dictionary> listed;
  /// The task IDs that say which target a row is about. Empty if the hub has only one.
  Names target_columns;
  std::vector<Round> rounds;
  std::vector<ModelTask> model_tasks;
  std::vector<Target> targets;
  Type value_type = Type::Double;
  Type output_type_id_type = Type::Text;

  /// Throws DataError.
  static Tasks parse(const std::string& file, std::string text);

  std::optional<Type> type_of(std::string_view task_id) const;
  /// How to read a task ID, `output_type` or `output_type_id`.
  ColumnSpec spec(const std::string& column) const;
  /// The task IDs that name rounds.
  Names round_columns() const;
  /// The task IDs of date type that name no round.
  Names target_date_columns() const;
  bool collects_levels() const;

  /// The position of one of `targets`.
  size_t index_of(const Target& target) const { return &target - targets.data(); }
  const Target* find_target(std::string_view name) const;
  Names target_labels() const;
  /// Whether any target is one that a time series can hold.
  bool has_series_target() const;
  /// The target that a dataset with no target column is about: the only one that a time series can
  /// hold.
  const Target* implied_target() const;
  /// For each row, the index of its target in `targets`, or -1.
  Codes targets_of(const Frame& rows) const;
  /// For each row, its target's label; for an unknown target, what its target columns say.
  Column labels_of(const Frame& rows) const;
  /// The target columns of one target, on each of `rows` rows.
  Frame target_frame(const Target& target, size_t rows) const;
};

/// What to do about stored rows of a target that tasks.json lacks.
std::string advice_on_unlisted_target(const Tasks& tasks);

}  // namespace hubtarget

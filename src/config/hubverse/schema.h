// The columns of the two datasets: declared in target-data.json, or inferred.
#pragma once

#include "config/hubverse/tasks.h"

namespace hubtarget {

enum class DatasetKind : uint8_t { TimeSeries, Oracle };
/// "time-series" or "oracle-output".
std::string name_of(DatasetKind kind);
/// The datasets that the option `--dataset` selects; both if it is empty.
std::vector<DatasetKind> datasets_named(const std::string& option);

struct Schema {
  DatasetKind kind = DatasetKind::TimeSeries;
  /// Whether target-data.json gives it.
  bool declared = false;
  /// The stored dataset's path, if the schema is inferred from it.
  std::string inferred_from;
  /// The observable unit, including the date column.
  Names unit;
  /// Empty if inference found none; `date_problem` then says why.
  std::string date_column;
  std::string date_problem;
  /// Every column, in the stored dataset's order if there is one. `stored_as` holds a legacy name.
  ColumnSpecs columns;
  /// Columns that the stored dataset lacks, and columns that it has but must not.
  Names missing;
  Names unexpected;

  const ColumnSpec* find(std::string_view name) const;
  bool has(std::string_view name) const { return find(name) != nullptr; }
  bool versioned() const { return has("as_of"); }
  std::string value_column() const {
    return kind == DatasetKind::TimeSeries ? "observation" : "oracle_value";
  }
  /// The unit less its date column.
  Names series_columns() const { return without(unit, {date_column}); }
  /// The columns that identify a row: in the time series with `as_of`, in the oracle with the
  /// output type.
  Names key_columns() const;
  /// The columns of a time series that are neither keys nor the observation.
  Names extra_columns() const;
  Fields fields() const { return fields_of(columns); }
  /// Requires that it has each.
  Fields fields(const Names& names) const;
  /// The columns by which rows are sorted when written: version, target, other strata, date.
  Names sort_columns(const Tasks& tasks) const;

  /// Puts the columns in the stored order, recognises legacy names, and fills `missing` and
  /// `unexpected`.
  void bind(const Names& stored, const Tasks& tasks);
};

/// Both schemas of target-data.json. Throws DataError.
struct TargetDataConfig {
  Schema time_series;
  Schema oracle;
  static TargetDataConfig parse(const std::string& file, std::string text, const Tasks& tasks);
  /// The file's text for these schemas, in the version of tasks.json if that has such a file.
  std::string json(const Tasks& tasks) const;
};

/// The schema of a stored dataset in a hub with no target-data.json. A column of `stored` that is
/// no task ID has the type that it is stored in, if any.
Schema infer_schema(DatasetKind kind, const std::vector<StoredColumn>& stored, const Tasks& tasks);
/// For a hub with no target-data.json and no such dataset yet. `strata` are the task IDs that its
/// source has.
Schema new_time_series_schema(const Tasks& tasks, const Names& strata, bool versioned);
Schema new_oracle_schema(const Tasks& tasks, const Names& unit, const std::string& date_column);

/// Builds a schema in the standard's column order.
Schema make_schema(DatasetKind kind, const Tasks& tasks, const Names& unit,
                   const std::string& date_column, bool versioned, bool has_output_type_ids,
                   const Fields& extras);

}  // namespace hubtarget

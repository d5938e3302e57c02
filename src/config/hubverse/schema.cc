#include "config/hubverse/schema.h"

#include "base/errors.h"
#include "config/hubverse/paths.h"

namespace hubtarget {
namespace {

/// The names under which earlier versions of the standard, and common practice, stored a column.
Names legacy_names(const std::string& column, const Schema& schema, const Tasks& tasks) {
  if (column == schema.date_column) return {"date", "time"};
  if (column == schema.value_column()) return {"value"};
  if (tasks.target_columns == Names{column}) return {"signal"};
  return {};
}

/// The columns that could hold the date of observation: those of the likeliest sort that is stored.
Names date_column_candidates(const std::vector<StoredColumn>& stored, const Tasks& tasks) {
  const Names task_dates = tasks.target_date_columns();
  Names of_tasks;
  Names by_name;
  Names by_type;
  Names of_rounds;
  for (const StoredColumn& column : stored) {
    const std::optional<Type> task_id_type = tasks.type_of(column.name);
    if (contains(task_dates, column.name)) {
      of_tasks.push_back(column.name);
    } else if (task_id_type) {
      if (task_id_type == Type::Date && task_dates.empty()) of_rounds.push_back(column.name);
    } else if (column.name == "date" || column.name == "time") {
      // If the tasks have one target date, this is its legacy name.
      by_name.push_back(task_dates.size() == 1 ? task_dates[0] : column.name);
    } else if (column.type == Type::Date && column.name != "as_of") {
      by_type.push_back(column.name);
    }
  }
  if (!of_tasks.empty()) return of_tasks;
  if (!by_name.empty()) return by_name;
  if (!by_type.empty()) return by_type;
  return of_rounds;
}

/// Why the candidates give no date column, or empty if they do.
std::string date_problem_of(const Names& candidates) {
  if (candidates.size() == 1) return "";
  if (candidates.empty()) {
    return "No column holds the date of observation. Add one, and name it as date_col in "
           "hub-config/target-data.json.";
  }
  return fmt::format(
      "Several columns could hold the date of observation ({}). Declare date_col and "
      "observable_unit in hub-config/target-data.json.",
      list_of(candidates));
}

/// The stored task IDs, with the target columns if the dataset needs them or has a legacy one.
Names infer_unit(DatasetKind kind, const Names& stored, const Tasks& tasks) {
  Names unit = among(stored, names_of(tasks.task_ids));
  bool target_is_implied = tasks.targets.size() == 1;
  if (kind == DatasetKind::TimeSeries) target_is_implied = tasks.implied_target() != nullptr;
  if (!target_is_implied || contains(stored, "signal")) {
    for (const std::string& column : tasks.target_columns) add_once(unit, column);
  }
  return unit;
}

/// Whatever the standard columns of a bound time series leave over is an extra column.
void adopt_extra_columns(Schema& schema, const std::vector<StoredColumn>& stored) {
  const Names reserved{"value", "output_type", "output_type_id", "oracle_value"};
  for (const std::string& name : without(schema.unexpected, reserved)) {
    const StoredColumn& column = *std::ranges::find(stored, name, &StoredColumn::name);
    schema.columns.push_back({name, column.type.value_or(Type::Text)});
  }
}

}  // namespace

std::string name_of(DatasetKind kind) {
  return kind == DatasetKind::TimeSeries ? "time-series" : "oracle-output";
}

std::vector<DatasetKind> datasets_named(const std::string& option) {
  if (option.empty()) return {DatasetKind::TimeSeries, DatasetKind::Oracle};
  if (option == name_of(DatasetKind::TimeSeries)) return {DatasetKind::TimeSeries};
  if (option == name_of(DatasetKind::Oracle)) return {DatasetKind::Oracle};
  fail_usage("--dataset is {}. Choose time-series or oracle-output.", quote(option));
}

const ColumnSpec* Schema::find(std::string_view name) const {
  const auto found = std::ranges::find(columns, name, &ColumnSpec::name);
  return found == columns.end() ? nullptr : &*found;
}

Names Schema::key_columns() const {
  Names keys = unit;
  const auto add_if_present = [&](const char* name) {
    if (has(name)) keys.emplace_back(name);
  };
  if (kind == DatasetKind::TimeSeries) {
    add_if_present("as_of");
  } else {
    add_if_present("output_type");
    add_if_present("output_type_id");
  }
  return keys;
}

Names Schema::extra_columns() const {
  return without(names_of(fields()), key_columns() + Names{"as_of", value_column()});
}

Fields Schema::fields(const Names& names) const {
  Fields result;
  for (const std::string& name : names) {
    const ColumnSpec* column = find(name);
    HUBTARGET_ASSERT(column != nullptr);
    result.push_back({name, column->type});
  }
  return result;
}

Names Schema::sort_columns(const Tasks& tasks) const {
  Names order;
  if (kind == DatasetKind::TimeSeries) order.emplace_back("as_of");
  for (const Names& names :
       {tasks.target_columns, series_columns(), Names{date_column, "output_type"}}) {
    for (const std::string& name : names) add_once(order, name);
  }
  std::erase_if(order, [&](const std::string& name) { return !has(name); });
  return order;
}

void Schema::bind(const Names& stored, const Tasks& tasks) {
  missing.clear();
  unexpected.clear();
  for (ColumnSpec& spec : columns) {
    spec.stored_as.clear();
    if (contains(stored, spec.name)) continue;
    for (const std::string& legacy : legacy_names(spec.name, *this, tasks)) {
      if (spec.stored_as.empty() && contains(stored, legacy) && !has(legacy))
        spec.stored_as = legacy;
    }
    if (spec.stored_as.empty()) missing.push_back(spec.name);
  }
  for (const std::string& name : stored) {
    if (std::ranges::none_of(columns,
                             [&](const ColumnSpec& spec) { return spec.stored_name() == name; })) {
      unexpected.push_back(name);
    }
  }
  std::ranges::stable_sort(columns, {}, [&](const ColumnSpec& spec) {
    return std::ranges::find(stored, spec.stored_name()) - stored.begin();
  });
}

Schema make_schema(DatasetKind kind, const Tasks& tasks, const Names& unit,
                   const std::string& date_column, bool versioned, bool has_output_type_ids,
                   const Fields& extras) {
  Schema schema{.kind = kind, .date_column = date_column};
  if (!date_column.empty()) schema.unit.push_back(date_column);
  for (const std::string& column : unit) add_once(schema.unit, column);
  for (const std::string& column : schema.unit) {
    if (column == date_column) schema.columns.push_back({column, Type::Date, Role::Key});
    else schema.columns.push_back(tasks.spec(column));
  }
  for (const Field& extra : extras) schema.columns.push_back({extra.name, extra.type});
  if (has_output_type_ids) {
    schema.columns.insert(schema.columns.end(),
                          {tasks.spec("output_type"), tasks.spec("output_type_id")});
  }
  schema.columns.push_back({schema.value_column(), tasks.value_type});
  if (versioned) schema.columns.push_back({"as_of", Type::Date, Role::Key});
  return schema;
}

Schema infer_schema(DatasetKind kind, const std::vector<StoredColumn>& stored, const Tasks& tasks) {
  Names names;
  for (const StoredColumn& column : stored) names.push_back(column.name);
  const Names dates = date_column_candidates(stored, tasks);
  const std::string date_column = dates.size() == 1 ? dates[0] : "";
  const bool has_output_type_ids =
      kind == DatasetKind::Oracle &&
      (contains(names, "output_type") || contains(names, "output_type_id"));
  Schema schema =
      make_schema(kind, tasks, infer_unit(kind, names, tasks), date_column,
                  /*versioned=*/contains(names, "as_of"), has_output_type_ids, /*extras=*/{});
  schema.date_problem = date_problem_of(dates);
  // Only levels need an `output_type_id`, so a hub without any does not miss that column.
  if (!contains(names, "output_type_id") && !tasks.collects_levels()) {
    std::erase_if(schema.columns,
                  [](const ColumnSpec& spec) { return spec.name == "output_type_id"; });
  }
  schema.bind(names, tasks);
  if (kind == DatasetKind::TimeSeries) {
    adopt_extra_columns(schema, stored);
    schema.bind(names, tasks);
  }
  return schema;
}

Schema new_time_series_schema(const Tasks& tasks, const Names& strata, bool versioned) {
  const Names dates = tasks.target_date_columns();
  if (dates.size() > 1) {
    fail_at({kTasksPath},
            "several task IDs could hold the date of observation ({}). Declare date_col and "
            "observable_unit in hub-config/target-data.json.",
            list_of(dates));
  }
  Names unit = without(strata, tasks.target_columns);
  unit.insert(unit.end(), tasks.target_columns.begin(), tasks.target_columns.end());
  return make_schema(DatasetKind::TimeSeries, tasks, unit, dates.empty() ? "date" : dates[0],
                     versioned, /*has_output_type_ids=*/false, /*extras=*/{});
}

Schema new_oracle_schema(const Tasks& tasks, const Names& unit, const std::string& date_column) {
  Names columns = unit;
  for (const std::string& column : tasks.target_columns) add_once(columns, column);
  return make_schema(DatasetKind::Oracle, tasks, columns, date_column, /*versioned=*/false,
                     /*has_output_type_ids=*/tasks.collects_levels(), /*extras=*/{});
}

}  // namespace hubtarget

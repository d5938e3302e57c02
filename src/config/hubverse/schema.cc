#include "config/hubverse/schema.h"

#include "base/errors.h"
#include "config/hubverse/paths.h"

namespace hubtarget {
namespace {

/// The names under which earlier versions of the standard, and common practice, stored a column.
Names legacy_names(const std::string& column, const Schema& schema, const Tasks& tasks) {
  if (column == schema.date_column) return {"date", "time"};
  if (column == schema.value_column()) return {"value"};
  return tasks.target_columns == Names{column} ? Names{"signal"} : Names{};
}

/// Sets `date_column`, or else `date_problem`.
void infer_date_column(Schema& schema, const std::vector<StoredColumn>& stored,
                       const Tasks& tasks) {
  const Names task_dates = tasks.target_date_columns();
  Names of_tasks;
  Names by_name;
  Names by_type;
  Names of_rounds;
  for (const StoredColumn& column : stored) {
    if (contains(task_dates, column.name)) of_tasks.push_back(column.name);
    else if (tasks.type_of(column.name) == Type::Date && task_dates.empty())
      of_rounds.push_back(column.name);
    else if (tasks.type_of(column.name) || column.name == "as_of") continue;
    else if (column.name == "date" || column.name == "time")
      by_name.push_back(task_dates.size() == 1 ? task_dates[0] : column.name);
    else if (column.type == Type::Date) by_type.push_back(column.name);
  }
  schema.date_problem =
      "No column holds the date of observation. Add one, and name it as date_col in "
      "hub-config/target-data.json.";
  for (const Names& candidates : {of_tasks, by_name, by_type, of_rounds}) {
    if (candidates.empty()) continue;
    if (candidates.size() == 1) schema.date_column = candidates[0];
    schema.date_problem =
        candidates.size() == 1
            ? ""
            : fmt::format(
                  "Several columns could hold the date of observation ({}). Declare date_col and "
                  "observable_unit in hub-config/target-data.json.",
                  list_of(candidates));
    return;
  }
}

}  // namespace

std::string name_of(DatasetKind kind) {
  return kind == DatasetKind::TimeSeries ? "time-series" : "oracle-output";
}

std::vector<DatasetKind> datasets_named(const std::string& option) {
  std::vector<DatasetKind> kinds{DatasetKind::TimeSeries, DatasetKind::Oracle};
  std::erase_if(kinds,
                [&](DatasetKind kind) { return !option.empty() && option != name_of(kind); });
  if (kinds.empty())
    fail_usage("--dataset is {}. Choose time-series or oracle-output.", quote(option));
  return kinds;
}

const ColumnSpec* Schema::find(std::string_view name) const {
  const auto found = std::ranges::find(columns, name, &ColumnSpec::name);
  return found == columns.end() ? nullptr : &*found;
}

Names Schema::key_columns() const {
  Names keys = unit;
  for (const std::string& name :
       kind == DatasetKind::TimeSeries ? Names{"as_of"} : Names{"output_type", "output_type_id"}) {
    if (has(name)) keys.push_back(name);
  }
  return keys;
}

Names Schema::without_extras() const {
  Names names = key_columns();
  names.insert(names.end(), {"as_of", value_column()});
  return names;
}

Fields Schema::fields(const Names& names) const {
  Fields result;
  for (const std::string& name : names) result.push_back({name, find(name)->type});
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
                             [&](const ColumnSpec& spec) { return spec.stored_name() == name; }))
      unexpected.push_back(name);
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
    schema.columns.push_back(column == date_column ? ColumnSpec{column, Type::Date, Role::Key}
                                                   : tasks.spec(column));
  }
  for (const Field& extra : extras) schema.columns.push_back({extra.name, extra.type});
  if (has_output_type_ids)
    schema.columns.insert(schema.columns.end(),
                          {tasks.spec("output_type"), tasks.spec("output_type_id")});
  schema.columns.push_back({schema.value_column(), tasks.value_type});
  if (versioned) schema.columns.push_back({"as_of", Type::Date, Role::Key});
  return schema;
}

Schema infer_schema(DatasetKind kind, const std::vector<StoredColumn>& stored, const Tasks& tasks) {
  Schema dated{.kind = kind};
  infer_date_column(dated, stored, tasks);
  Names names;
  Names unit;
  for (const StoredColumn& column : stored) {
    names.push_back(column.name);
    if (tasks.type_of(column.name)) unit.push_back(column.name);
  }
  const bool one_target = kind == DatasetKind::TimeSeries ? tasks.implied_target() != nullptr
                                                          : tasks.targets.size() == 1;
  if (!one_target || contains(names, "signal")) {
    for (const std::string& column : tasks.target_columns) add_once(unit, column);
  }
  const bool has_types = kind == DatasetKind::Oracle &&
                         (contains(names, "output_type") || contains(names, "output_type_id"));
  Schema schema =
      make_schema(kind, tasks, unit, dated.date_column, contains(names, "as_of"), has_types, {});
  if (!contains(names, "output_type_id") && !tasks.collects_levels())
    std::erase_if(schema.columns,
                  [](const ColumnSpec& spec) { return spec.name == "output_type_id"; });
  schema.date_problem = dated.date_problem;
  if (kind == DatasetKind::Oracle) {
    schema.bind(names, tasks);
    return schema;
  }
  // Whatever the standard columns leave over is an extra column.
  schema.bind(names, tasks);
  for (const std::string& name :
       without(schema.unexpected, {"value", "output_type", "output_type_id", "oracle_value"})) {
    schema.columns.push_back(
        {name, std::ranges::find(stored, name, &StoredColumn::name)->type.value_or(Type::Text)});
  }
  schema.bind(names, tasks);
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
                     versioned, false, {});
}

Schema new_oracle_schema(const Tasks& tasks, const Names& unit, const std::string& date_column) {
  Names columns = unit;
  for (const std::string& column : tasks.target_columns) add_once(columns, column);
  return make_schema(DatasetKind::Oracle, tasks, columns, date_column, false,
                     tasks.collects_levels(), {});
}

}  // namespace hubtarget

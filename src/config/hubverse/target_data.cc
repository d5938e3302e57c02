// Reads and writes hub-config/target-data.json.
#include <fmt/core.h>

#include "config/hubverse/schema.h"
#include "io/formats/frame_writer.h"
#include "io/formats/json.h"

namespace hubtarget {
namespace {

Names read_unit(const Json& json, const std::string& date_column, const Tasks& tasks) {
  Names unit;
  for (const Json& item : json.items()) {
    const std::string column = item.text();
    if (column == "as_of") {
      item.fail(
          "as_of is never part of the observable unit. Remove it, and set \"versioned\": true.");
    }
    if (contains(unit, column))
      item.fail(fmt::format("{} is listed twice. Remove one.", quote(column)));
    if (column != date_column && !tasks.type_of(column)) {
      item.fail(fmt::format("{} is neither a task ID nor the date_col.{}", quote(column),
                            suggest(column, names_of(tasks.task_ids))));
    }
    unit.push_back(column);
  }
  return unit;
}

bool is_reserved(const std::string& column) {
  return contains(
             Names{"", "as_of", "observation", "oracle_value", "output_type", "output_type_id"},
             column) ||
         printable(column) != column;
}

Fields read_extras(const Json& json, const std::string& date_column, const Tasks& tasks) {
  Fields extras;
  for (const auto& [column, type_name] : json.members()) {
    const auto type = type_from_r_name(type_name.text());
    if (!type) {
      type_name.fail(
          fmt::format("{} is not a type. Choose from: character, double, integer, logical, Date.",
                      quote(type_name.text())));
    }
    const bool restates_date = (column == date_column || column == "as_of") && type == Type::Date;
    if (restates_date) continue;
    if (tasks.type_of(column) || is_reserved(column) || column == date_column) {
      type_name.fail(
          "this is a task ID or a reserved column, which has its type already. Remove it.");
    }
    extras.push_back({column, *type});
  }
  return extras;
}

Schema read_schema(DatasetKind kind, const Json& root, const Tasks& tasks) {
  const std::string date_column = root.at("date_col").text();
  Names unit = read_unit(root.at("observable_unit"), date_column, tasks);
  bool versioned = false;
  bool has_output_type_ids = false;
  Fields extras;
  if (const auto setting = root.find("versioned")) versioned = setting->boolean();
  if (const auto own = root.find(name_of(kind))) {
    own->allow_only(
        {"observable_unit", "versioned",
         kind == DatasetKind::TimeSeries ? "non_task_id_schema" : "has_output_type_ids"});
    if (const auto setting = own->find("observable_unit"))
      unit = read_unit(*setting, date_column, tasks);
    if (const auto setting = own->find("versioned")) versioned = setting->boolean();
    if (const auto setting = own->find("has_output_type_ids"))
      has_output_type_ids = setting->boolean();
    if (const auto setting = own->find("non_task_id_schema"))
      extras = read_extras(*setting, date_column, tasks);
  }
  if (const Names lacking = without(tasks.target_columns, unit);
      !lacking.empty() && tasks.implied_target() == nullptr) {
    root.at("observable_unit")
        .fail(fmt::format("the hub has several targets, so the unit of {} needs {}. Add it.",
                          name_of(kind), list_of(lacking)));
  }
  Schema schema =
      make_schema(kind, tasks, unit, date_column, versioned, has_output_type_ids, extras);
  schema.declared = true;
  return schema;
}

std::string json_list(const Names& names) {
  Names quoted;
  for (const std::string& name : names) quoted.push_back(json_string(name));
  return "[" + join(quoted) + "]";
}

}  // namespace

TargetDataConfig TargetDataConfig::parse(const std::string& file, std::string text,
                                         const Tasks& tasks) {
  const Json root = Json::parse(file, std::move(text));
  root.allow_only({"schema_version", "observable_unit", "date_col", "versioned", "time-series",
                   "oracle-output", "additional_metadata"});
  // These two are read only to check their form.
  root.at("schema_version").text();
  if (const auto metadata = root.find("additional_metadata")) metadata->members();
  const Json date = root.at("date_col");
  const bool holds_dates = tasks.type_of(date.text()).value_or(Type::Date) == Type::Date;
  if (is_reserved(date.text()) || !holds_dates) {
    date.fail(
        fmt::format("{} is reserved, or a task ID whose values are not dates. Name the column that "
                    "holds the date of observation.",
                    quote(date.text())));
  }
  return {read_schema(DatasetKind::TimeSeries, root, tasks),
          read_schema(DatasetKind::Oracle, root, tasks)};
}

std::string TargetDataConfig::json(const Tasks& tasks) const {
  const std::string version =
      tasks.schema_version.starts_with("v6.") ? tasks.schema_version : "v6.0.0";
  std::string text = fmt::format(
      "{{\n  \"schema_version\": "
      "\"https://raw.githubusercontent.com/hubverse-org/schemas/main/{}/"
      "target-data-schema.json\",\n"
      "  \"observable_unit\": {},\n  \"date_col\": {},\n  \"versioned\": {},\n",
      version, json_list(time_series.unit), json_string(time_series.date_column),
      time_series.versioned());
  Names extras;
  for (const Field& field : time_series.fields(time_series.extra_columns())) {
    extras.push_back(fmt::format("      {}: \"{}\"", json_string(field.name), r_name(field.type)));
  }
  if (!extras.empty()) {
    text +=
        fmt::format("  \"time-series\": {{\n    \"non_task_id_schema\": {{\n{}\n    }}\n  }},\n",
                    join(extras, ",\n"));
  }
  text += fmt::format("  \"oracle-output\": {{\n    \"has_output_type_ids\": {},\n",
                      oracle.has("output_type"));
  if (!std::ranges::is_permutation(oracle.unit, time_series.unit))
    text += fmt::format("    \"observable_unit\": {},\n", json_list(oracle.unit));
  return text + fmt::format("    \"versioned\": {}\n  }}\n}}\n", oracle.versioned());
}

}  // namespace hubtarget

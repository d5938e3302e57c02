#include "config/hubverse/tasks.h"

#include "table/grouping.h"

namespace hubtarget {

Value comparable_id(const Value& id) {
  const auto number = id.is_text() ? parse_number(id.text()) : id.number();
  return number && !std::isnan(*number) ? Value(canonical_id(*number)) : id;
}

Value level_id(const Column& ids, size_t row) {
  return ids.is_null(row) || ids.type() == Type::Text || is_numeric(ids.type())
             ? ids.at(row)
             : Value(ids.format(row));
}

Frame comparable_keys(Frame keys) {
  if (!keys.has("output_type_id") || keys["output_type_id"].type() != Type::Text) return keys;
  keys.set("output_type_id", keys["output_type_id"].map(Type::Text, [](const Value& id) {
    // A leading zero marks a code, such as the category 01, and not a number.
    const bool is_code =
        id.is_null() || (id.text().size() > 1 && id.text()[0] == '0' && is_digit(id.text()[1]));
    return is_code ? id : Value(format_value(comparable_id(id), Type::Double));
  }));
  return keys;
}

int32_t Output::find_level(const Value& id) const {
  if (const int32_t exact = levels.find(id); exact >= 0 || id.is_null()) return exact;
  const Value wanted = comparable_id(id);
  if (wanted.is_text()) return -1;
  if (const int32_t number = levels.find(wanted); number >= 0) return number;
  const auto found = std::ranges::find(levels.values(), wanted, comparable_id);
  return found == levels.values().end() ? -1
                                        : static_cast<int32_t>(found - levels.values().begin());
}

Day Round::deadline(Day base) const {
  if (!due) return kNoDay;
  return due_relative_to.empty() ? *due : shift(base, *due, TimeUnit::Daily);
}

const Output* ModelTask::output(std::optional<OutputType> type) const {
  const auto found =
      std::ranges::find_if(outputs, [&](const Output& own) { return own.type == type; });
  return found == outputs.end() ? nullptr : &*found;
}

bool ModelTask::uses(const std::string& task_id) const {
  const auto found = values.find(task_id);
  return found != values.end() && (found->second.size() > 1 || !found->second.contains(Value()));
}

std::optional<Type> Tasks::type_of(std::string_view task_id) const {
  const auto found = std::ranges::find(task_ids, task_id, &Field::name);
  return found == task_ids.end() ? std::nullopt : std::optional(found->type);
}

ColumnSpec Tasks::spec(const std::string& column) const {
  if (column == "output_type") return {column, Type::Text, Role::Key};
  if (column != "output_type_id")
    return {column, type_of(column).value_or(Type::Text), Role::Key,
            listed.at(column).contains(Value("NA"))};
  const bool na_is_category = std::ranges::any_of(model_tasks, [](const ModelTask& task) {
    const Output* pmf = task.output(OutputType::Pmf);
    return pmf != nullptr && pmf->levels.contains(Value("NA"));
  });
  return {column, output_type_id_type, Role::Key, na_is_category};
}

std::string version_in(const std::string& schema_address) {
  for (const std::string& part : split(schema_address, '/')) {
    if (part.starts_with('v') && std::ranges::all_of(split(part.substr(1), '.'), all_digits))
      return part;
  }
  return "";
}

Names Tasks::round_columns() const {
  Names columns;
  for (const Round& round : rounds) add_once(columns, round.variable);
  for (const ModelTask& task : model_tasks) add_once(columns, task.round_column);
  return without(columns, {""});
}

Names Tasks::target_date_columns() const {
  Fields dates = task_ids;
  std::erase_if(dates, [](const Field& field) { return field.type != Type::Date; });
  return without(names_of(dates), round_columns());
}

bool Tasks::collects_levels() const {
  return std::ranges::any_of(model_tasks, [](const ModelTask& task) {
    return task.output(OutputType::Pmf) != nullptr || task.output(OutputType::Cdf) != nullptr;
  });
}

const Target* Tasks::find_target(std::string_view name) const {
  auto found = std::ranges::find(targets, name, &Target::label);
  if (found == targets.end() && std::ranges::count(targets, name, &Target::id) == 1)
    found = std::ranges::find(targets, name, &Target::id);
  return found == targets.end() ? nullptr : &*found;
}

Names Tasks::target_labels() const {
  Names labels;
  for (const Target& target : targets) labels.push_back(target.label);
  return labels;
}

bool Tasks::has_series_target() const {
  return std::ranges::any_of(targets, &Target::fits_time_series);
}

const Target* Tasks::implied_target() const {
  if (targets.size() == 1) return targets.data();
  if (std::ranges::count(targets, true, &Target::fits_time_series) != 1) return nullptr;
  return &*std::ranges::find(targets, true, &Target::fits_time_series);
}

Codes Tasks::targets_of(const Frame& rows) const {
  if (!std::ranges::all_of(target_columns,
                           [&](const std::string& column) { return rows.has(column); })) {
    const Target* implied = implied_target();
    Codes same(rows.size(),
               implied != nullptr ? static_cast<int32_t>(implied - targets.data()) : -1);
    return same;
  }
  const Groups groups = group_rows(rows.select(target_columns));
  Codes of_group;
  for (const int32_t row : groups.first_row) {
    Values keys;
    for (const std::string& column : target_columns) keys.push_back(rows[column].at(row));
    const auto found = std::ranges::find(targets, keys, &Target::keys);
    of_group.push_back(found == targets.end() ? -1 : static_cast<int32_t>(found - targets.begin()));
  }
  return gather(of_group, groups.of_row);
}

Column Tasks::labels_of(const Frame& rows) const {
  Names present = target_columns;
  std::erase_if(present, [&](const std::string& column) { return !rows.has(column); });
  const Groups groups = group_rows(rows.select(present));
  const Frame distinct = rows.select(present).take(groups.first_row);
  Values labels;
  for (const int32_t target : targets_of(distinct)) {
    Names keys;
    for (const Column& column : distinct.columns()) keys.push_back(column.format(labels.size()));
    labels.emplace_back(target >= 0 ? targets[target].label : join(keys, " "));
  }
  return Column::recode(Type::Text, labels, groups.of_row);
}

Frame Tasks::target_frame(const Target& target, size_t rows) const {
  Frame frame(rows);
  for (size_t i = 0; i < target_columns.size(); ++i)
    frame.set(target_columns[i],
              Column::constant(spec(target_columns[i]).type, target.keys[i], rows));
  return frame;
}

}  // namespace hubtarget

#include "config/hubverse/tasks.h"

#include <fmt/format.h>

#include "table/grouping.h"

namespace hubtarget {

namespace {

/// What `find_level` and `targets_of` give where nothing matches.
constexpr int32_t kNotInTasks = -1;

/// A leading zero marks a code, such as the category 01, and not a number.
bool is_zero_padded_code(const std::string& id) {
  return id.size() > 1 && id[0] == '0' && is_digit(id[1]);
}

}  // namespace

Value comparable_id(const Value& id) {
  const std::optional<double> number = id.is_text() ? parse_number(id.text()) : id.number();
  if (!number || std::isnan(*number)) return id;
  return Value(canonical_id(*number));
}

Value level_id(const Column& ids, size_t row) {
  const bool is_text_or_number = ids.type() == Type::Text || is_numeric(ids.type());
  if (is_text_or_number || ids.is_null(row)) return ids.at(row);
  return Value(ids.format(row));
}

Frame comparable_keys(Frame keys) {
  if (!keys.has("output_type_id") || keys["output_type_id"].type() != Type::Text) return keys;
  keys.set("output_type_id", keys["output_type_id"].map(Type::Text, [](const Value& id) {
    if (id.is_null() || is_zero_padded_code(id.text())) return id;
    return Value(format_value(comparable_id(id), Type::Double));
  }));
  return keys;
}

int32_t Output::find_level(const Value& id) const {
  if (const int32_t exact = levels.find(id); exact >= 0 || id.is_null()) return exact;
  const Value wanted = comparable_id(id);
  if (wanted.is_text()) return kNotInTasks;
  if (const int32_t number = levels.find(wanted); number >= 0) return number;
  // The config may write its numbers as text.
  const auto found = std::ranges::find(levels.values(), wanted, comparable_id);
  if (found == levels.values().end()) return kNotInTasks;
  return static_cast<int32_t>(found - levels.values().begin());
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
  if (found == values.end()) return false;
  const Dictionary& allowed = found->second;
  const bool allows_only_null = allowed.size() <= 1 && allowed.contains(Value());
  return !allows_only_null;
}

std::optional<Type> Tasks::type_of(std::string_view task_id) const {
  const auto found = std::ranges::find(task_ids, task_id, &Field::name);
  return found == task_ids.end() ? std::nullopt : std::optional(found->type);
}

ColumnSpec Tasks::spec(const std::string& column) const {
  if (column == "output_type") return {column, Type::Text, Role::Key};
  if (column != "output_type_id") {
    const bool na_is_listed = listed.at(column).contains(Value("NA"));
    return {column, type_of(column).value_or(Type::Text), Role::Key, na_is_listed};
  }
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
  const auto is_present = [&](const std::string& column) { return rows.has(column); };
  if (!std::ranges::all_of(target_columns, is_present)) {
    int32_t index = kNotInTasks;
    if (const Target* implied = implied_target()) index = static_cast<int32_t>(index_of(*implied));
    Codes same(rows.size(), index);
    return same;
  }
  const Groups groups = group_rows(rows.select(target_columns));
  Codes of_group;
  for (const int32_t row : groups.first_row) {
    Values keys;
    for (const std::string& column : target_columns) keys.push_back(rows[column].at(row));
    const auto found = std::ranges::find(targets, keys, &Target::keys);
    of_group.push_back(found == targets.end() ? kNotInTasks
                                              : static_cast<int32_t>(found - targets.begin()));
  }
  return gather(of_group, groups.of_row);
}

Column Tasks::labels_of(const Frame& rows) const {
  const Names present = among(target_columns, rows.names());
  const Groups groups = group_rows(rows.select(present));
  const Frame distinct = rows.select(present).take(groups.first_row);
  const Codes target_of_group = targets_of(distinct);
  Values labels;
  for (size_t group = 0; group < target_of_group.size(); ++group) {
    if (target_of_group[group] != kNotInTasks) {
      labels.emplace_back(targets[target_of_group[group]].label);
      continue;
    }
    Names keys;
    for (const Column& column : distinct.columns()) keys.push_back(column.format(group));
    labels.emplace_back(join(keys, " "));
  }
  return Column::recode(Type::Text, labels, groups.of_row);
}

Frame Tasks::target_frame(const Target& target, size_t rows) const {
  Frame frame(rows);
  for (size_t i = 0; i < target_columns.size(); ++i) {
    frame.set(target_columns[i],
              Column::constant(spec(target_columns[i]).type, target.keys[i], rows));
  }
  return frame;
}

std::string advice_on_unlisted_target(const Tasks& tasks) {
  return fmt::format(
      "If it was renamed, run `hubtarget amend --where {0}=OLD --set {0}=NEW`. If it has ended, "
      "`hubtarget amend --where {0}=OLD --remove` removes it.",
      tasks.target_columns.empty() ? "target" : printable(tasks.target_columns[0]));
}

}  // namespace hubtarget

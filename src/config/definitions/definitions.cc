#include "config/definitions/definitions.h"

#include <fmt/format.h>

namespace hubtarget {
Column Definitions::look_up(const Expr& lookup, const std::vector<Column>& keys,
                            const std::function<Column()>& dates) const {
  const LookupTable& table = tables.at(lookup.name);
  return table.find(lookup.column, lookup.type, keys,
                    table.by_season() ? seasons.names_of(dates())
                                      : Column::constant(Type::Text, Value(), keys[0].size()));
}

Names Definitions::extra_columns() const {
  Names columns;
  for (const TargetDefinition& definition : targets) {
    for (const std::string& column : definition.extra_columns) add_once(columns, column);
  }
  return columns;
}

bool TargetDefinition::is_direct() const {
  return from == nullptr && value && value->kind == Expr::Kind::Name &&
         value->name == "observation" && !value->definition;
}

std::vector<const TargetDefinition*> TargetDefinition::inputs() const {
  std::vector<const TargetDefinition*> all;
  if (from != nullptr) all.push_back(from);
  for (const auto& entry : others) add_once(all, entry.second);
  return all;
}

bool TargetDefinition::converts(const TargetDefinition& other) const {
  const auto has_periods = [](const Target* one) { return one->is_step_ahead && one->time_unit; };
  if (!has_periods(target) || !has_periods(other.target) || other.type != Type::Double ||
      target->time_unit == other.target->time_unit)
    return false;
  return !reads_other_dates || (aggregate && other.target->time_unit < target->time_unit);
}

std::string with_attribute(const std::string& file, const std::optional<std::string>& text,
                           const std::string& attribute) {
  std::string old = text.value_or("version: 1\n");
  if (!old.ends_with('\n')) old += '\n';
  const Yaml root = Yaml::parse(file, old);
  const Yaml* section = root.find("attributes");
  if (section == nullptr) return fmt::format("{}attributes: [{}]\n", old, yaml_scalar(attribute));
  Names names;
  int last_line = section->key_line();
  for (const Yaml& item : section->items()) {
    names.push_back(yaml_scalar(item.text()));
    last_line = item.line();
  }
  names.push_back(yaml_scalar(attribute));
  Names lines = split(old, '\n');
  if (std::cmp_less(last_line, lines.size()) && trim(lines[last_line]) == "]") ++last_line;
  lines.erase(lines.begin() + section->key_line(),
              lines.begin() + std::max(last_line, section->key_line()));
  lines[section->key_line() - 1] = fmt::format("attributes: [{}]", join(names));
  return join(lines, "\n");
}

}  // namespace hubtarget

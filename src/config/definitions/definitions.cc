#include "config/definitions/definitions.h"

namespace hubtarget {

Column Definitions::look_up(const Expr& lookup, const std::vector<Column>& keys,
                            const std::function<Column()>& dates) const {
  const LookupTable& table = tables.at(lookup.name);
  if (table.by_date()) return table.find(lookup.column, lookup.type, keys, dates());
  if (table.by_season())
    return table.find(lookup.column, lookup.type, keys, seasons.names_of(dates()));
  const Column no_seasons = Column::constant(Type::Text, Value(), keys[0].size());
  return table.find(lookup.column, lookup.type, keys, no_seasons);
}

Names Definitions::extra_columns() const {
  Names columns;
  for (const TargetDefinition& definition : targets) {
    for (const std::string& column : definition.extra_columns) add_once(columns, column);
  }
  return columns;
}

bool TargetDefinition::is_direct() const {
  return from == nullptr && value && value->is_plain_name() && value->name == "observation";
}

std::vector<const TargetDefinition*> TargetDefinition::inputs() const {
  std::vector<const TargetDefinition*> all;
  if (from != nullptr) all.push_back(from);
  for (const auto& entry : others) add_once(all, entry.second);
  return all;
}

bool TargetDefinition::converts(const TargetDefinition& other) const {
  const auto has_periods = [](const Target* one) { return one->is_step_ahead && one->time_unit; };
  const bool units_differ = has_periods(target) && has_periods(other.target) &&
                            target->time_unit != other.target->time_unit;
  if (!units_differ || other.type != Type::Double) return false;
  if (!reads_other_dates) return true;
  const bool other_is_finer = other.target->time_unit < target->time_unit;
  return aggregate && other_is_finer;
}

}  // namespace hubtarget

#include "targets/strata.h"

#include <fmt/core.h>

#include "targets/task_dates.h"

namespace hubtarget {

Strata::Strata(const HubConfig& config, const TargetDefinition& definition, const Names& unit) {
  const Tasks& tasks = config.tasks();
  const TaskDates dates(config, definition);
  const Names accounted = unit + tasks.target_columns + tasks.round_columns() +
                          tasks.target_date_columns() + dates.formula_inputs() +
                          Names{dates.horizon()} + definition.task_ids + definition.same_for;
  for (const Field& field : tasks.task_ids) {
    if (const auto declared = definition.stands_for.find(field.name);
        declared != definition.stands_for.end()) {
      levels_.set(field.name, Column::constant(field.type, declared->second, 1));
      continue;
    }
    if (contains(accounted, field.name)) continue;
    Dictionary levels;
    for (const size_t task : definition.target->tasks) {
      for (const Value& level : tasks.model_tasks[task].values.at(field.name).values())
        levels.add(level);
    }
    if (!contains(likely_strata(tasks), field.name)) {
      if (levels.size() > 1) scenarios_.push_back(field.name);
    } else if (levels.size() > 1) {
      undeclared_.push_back(field.name);
    } else if (levels.size() == 1) {
      levels_.set(field.name, Column::constant(field.type, levels.values()[0], 1));
    }
  }
}

Names Strata::columns() const { return undeclared_ + levels_.names(); }

Codes Strata::foreign(const Frame& ids) const {
  Codes result(ids.size(), -1);
  const Names all = columns();
  for (size_t i = 0; i < all.size(); ++i) {
    if (!ids.has(all[i])) continue;
    const Value own = levels_.has(all[i]) ? levels_[all[i]].at(0) : Value();
    for (const int32_t row : ids[all[i]].rows_where(
             [&](const Value& level) { return !level.is_null() && level != own; }))
      result[row] = static_cast<int32_t>(i);
  }
  return result;
}

std::string Strata::problem(const std::string& column) const {
  if (levels_.has(column)) return "the data are only of " + levels_.select({column}).describe(0);
  return fmt::format("the data cannot tell one {} from another", printable(column));
}

std::string Strata::warning(const std::string& column) const {
  return fmt::format("No task with a level of {} has a value, because {}. {}", printable(column),
                     problem(column), advice(column));
}

std::string Strata::advice(const std::string& column) const {
  if (levels_.has(column)) return "";
  return fmt::format(
      "In the definitions, give the level that the data are of, as `stands_for: {{{0}: LEVEL}}`, "
      "or `same_for: {0}` if it does not bear on the value.",
      printable(column));
}

}  // namespace hubtarget

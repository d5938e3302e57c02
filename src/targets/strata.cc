#include "targets/strata.h"

#include <fmt/format.h>

#include "config/hubverse/task_values.h"
#include "targets/task_dates.h"

namespace hubtarget {

Strata::Strata(const HubConfig& config, const TargetDefinition& definition, const Names& unit) {
  const Tasks& tasks = config.tasks();
  const TaskDates dates(config, definition);
  const Names accounted = unit + tasks.target_columns + tasks.round_columns() +
                          tasks.target_date_columns() + dates.formula_inputs() +
                          Names{dates.horizon()} + definition.task_ids;
  std::vector<Strata> inputs;
  for (const TargetDefinition* input : definition.inputs())
    inputs.emplace_back(config, *input, unit);
  for (const Field& field : tasks.task_ids) {
    const std::string& column = field.name;
    const auto stand_for = [&](const Value& level) {
      levels_.set(column, Column::constant(field.type, level, 1));
    };
    const auto limited = std::ranges::find_if(inputs, [&](const Strata& input) {
      return input.levels_.has(column) && !input.levels_[column].is_null(0);
    });
    const Values listed =
        contains(accounted, column) ? Values() : listed_by(tasks, definition.target->tasks, column);
    if (definition.stands_for.contains(column)) stand_for(definition.stands_for.at(column));
    else if (contains(definition.same_for, column)) continue;
    else if (std::ranges::any_of(
                 inputs, [&](const Strata& input) { return contains(input.undeclared_, column); }))
      undeclared_.push_back(column);
    else if (limited != inputs.end()) stand_for(limited->levels_[column].at(0));
    else if (listed.size() > 1)
      (contains(likely_strata(tasks), column) ? undeclared_ : scenarios_).push_back(column);
    else if (listed.size() == 1 && contains(likely_strata(tasks), column)) stand_for(listed[0]);
  }
}

bool Strata::excludes(const ModelTask& task) const {
  return std::ranges::any_of(levels_.names(), [&](const std::string& column) {
    const Dictionary& listed = task.values.at(column);
    return !listed.contains(Value()) && !listed.contains(levels_[column].at(0));
  });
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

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
  for (const Field& task_id : tasks.task_ids) {
    Values listed;
    if (!contains(accounted, task_id.name))
      listed = listed_by(tasks, definition.target->tasks, task_id.name);
    classify(task_id, listed, tasks, definition, inputs);
  }
}

void Strata::stand_for(const Field& task_id, const Value& level) {
  levels_.set(task_id.name, Column::constant(task_id.type, level, 1));
}

void Strata::classify(const Field& task_id, const Values& listed, const Tasks& tasks,
                      const TargetDefinition& definition, const std::vector<Strata>& inputs) {
  const std::string& column = task_id.name;
  // What the definition says comes first.
  if (definition.stands_for.contains(column)) {
    stand_for(task_id, definition.stands_for.at(column));
    return;
  }
  if (contains(definition.same_for, column)) return;

  // A target can tell no more than those that it is made from.
  const auto cannot_tell = [&](const Strata& input) { return contains(input.undeclared_, column); };
  if (std::ranges::any_of(inputs, cannot_tell)) {
    undeclared_.push_back(column);
    return;
  }
  for (const Strata& input : inputs) {
    if (!input.levels_.has(column) || input.levels_[column].is_null(0)) continue;
    stand_for(task_id, input.levels_[column].at(0));
    return;
  }

  if (listed.empty()) return;
  const bool is_stratum = contains(likely_strata(tasks), column);
  if (listed.size() == 1) {
    if (is_stratum) stand_for(task_id, listed[0]);
  } else if (is_stratum) {
    undeclared_.push_back(column);
  } else {
    scenarios_.push_back(column);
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

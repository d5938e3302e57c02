#include "targets/listing.h"

#include "base/errors.h"
#include "targets/dependencies.h"
#include "targets/strata.h"

namespace hubtarget {
namespace {

constexpr size_t kSlice = 1U << 17U;

std::vector<const TargetDefinition*> selected(const OpenHub& hub, const Filter& filter) {
  std::vector<const TargetDefinition*> definitions;
  for (size_t i = 0; i < hub.config.tasks().targets.size(); ++i) {
    if (!filter.matching(hub.config.tasks().target_frame(hub.config.tasks().targets[i], 1)).empty())
      definitions.push_back(&hub.config.definitions().targets[i]);
  }
  return definitions;
}

/// `value` has one type, which is text if the targets differ.
Type value_type(const Observations& observations,
                const std::vector<const TargetDefinition*>& definitions) {
  std::vector<Type> types;
  for (const TargetDefinition* definition : definitions) {
    if (observations.can_derive(*definition)) add_once(types, definition->outcome_type());
  }
  if (types.empty()) return Type::Double;
  return types.size() == 1 ? types[0] : Type::Text;
}

/// Notes what a target lacks, and returns its warnings.
Names report(const OpenHub& hub, const TargetDefinition& definition, const OutcomeTally& tally) {
  const std::string& label = definition.target->label;
  for (const auto& [cause, count] : tally.unknown)
    hub.context.note(fmt::format("Left out {} of {}: {}.", count_of(count, "task"), quote(label),
                                 describe(cause)));
  Names warnings = tally.warnings(label);
  if (tally.frozen_early > 0) warnings.push_back(frozen_early_warning(label, tally.frozen_early));
  if (!tally.unknown.contains(Cause::OtherStratum)) return warnings;
  const Strata strata(hub.config, definition);
  for (const std::string& column : strata.undeclared()) warnings.push_back(strata.warning(column));
  return warnings;
}

}  // namespace

Filter task_filter(const Tasks& tasks, const Where& where) {
  const Filter filter(where, tasks.task_ids);
  for (const std::string& column : filter.columns())
    filter.require_known(column, tasks.listed.at(column).values());
  return filter;
}

void for_each_task(const Observations& observations, const Filter& filter,
                   const std::function<void(const TargetDefinition&, const Points&)>& visit) {
  const OpenHub& hub = observations.hub();
  const Tasks& tasks = hub.config.tasks();
  for (const TargetDefinition* definition : selected(hub, filter)) {
    if (!observations.can_derive(*definition)) {
      hub.context.note(fmt::format("Left out {}: {}.", quote(definition->target->label),
                                   why_underivable(*definition)));
      continue;
    }
    const TaskDates dates(hub.config, *definition);
    require_dated(observations, *definition);
    for (const size_t task : definition->target->tasks) {
      const TaskGrid grid(
          observations, *definition, task,
          {.columns = names_of(tasks.task_ids), .consistent = true, .filter = filter});
      const ModelTask& model_task = tasks.model_tasks[task];
      // A filter on the dates may itself be why none agree.
      const bool rule_rejects_all =
          grid.inconsistent() && filter.on(dates.agreeing(model_task)).empty();
      if (!dates.follows_rule(model_task) || rule_rejects_all)
        fail_data("{}", dates.rule_problem());
      const auto size = static_cast<size_t>(std::min(grid.size(), TaskGrid::kMostPoints));
      for (size_t first = 0; first < size; first += kSlice) {
        hub.context.check_interrupt();
        Points points = grid.slice(first, std::min(size, first + kSlice));
        points.ids = points.ids.conform(tasks.task_ids);
        // Model tasks overlap, and a combination belongs to the first that allows it.
        const Codes owner = hub.config.matcher().first(points.ids);
        visit(*definition, points.take(rows_if(points.size(), [&](size_t row) {
          return std::cmp_equal(owner[row], task) ||
                 !contains(definition->target->tasks, static_cast<size_t>(owner[row]));
        })));
      }
    }
  }
}

void list_targets(const OpenHub& hub, const TargetsOptions& options, HistoryCache* cache,
                  const FrameSink& sink) {
  const Filter filter = task_filter(hub.config.tasks(), options.where);
  const Observations observations =
      Observations::load(hub, as_of_option(hub, "--as-of", options.as_of), cache, filter);
  const Type type = value_type(observations, selected(hub, filter));
  bool has_written = false;
  std::map<const TargetDefinition*, OutcomeTally> tallies;
  const Fields strata = observations.series().select(observations.strata()).fields();
  for_each_task(
      observations, filter, [&](const TargetDefinition& definition, const Points& points) {
        const Outcomes outcomes =
            evaluate_distinct(observations, definition, points,
                              group_points(dependencies(observations, definition, points)));
        const Frame series = points.ids.conform(strata);
        OutcomeTally& tally =
            tallies.try_emplace(&definition, hub.config, definition).first->second;
        for (size_t row = 0; row < points.size(); ++row) tally.add(outcomes, row, series);
        const Rows known =
            rows_if(points.size(), [&](size_t row) { return outcomes.cause[row] == Cause::None; });
        Column values = outcomes.value.take(known);
        if (type != definition.outcome_type())
          values = values.map(Type::Text, [&](const Value& value) {
            return Value(format_value(value, definition.type));
          });
        sink(points.ids.take(known).set("value", values));
        has_written = true;
      });
  if (!has_written) sink(Frame::empty(hub.config.tasks().task_ids + Fields{{"value", type}}));
  Names warnings;
  for (const TargetDefinition* definition : selected(hub, filter)) {
    if (!tallies.contains(definition)) continue;
    for (const std::string& warning : report(hub, *definition, tallies.at(definition)))
      add_once(warnings, warning);
  }
  for (const std::string& warning : warnings) hub.context.warn(warning);
}

}  // namespace hubtarget

// The `explain` command, which can trace how one value came about.
#include "base/errors.h"
#include "io/formats/frame_writer.h"
#include "targets/dependencies.h"
#include "targets/listing.h"

namespace hubtarget {
namespace {

/// The one value that `--where` selects. Several tasks may have it.
struct Selection {
  const TargetDefinition* definition = nullptr;
  /// One of those tasks.
  Points point;
  /// Of that one point.
  Dependencies inputs;
};

bool differs_from_selection(const Dependency& dependency, const Selection& selection) {
  const auto chosen = std::ranges::find_if(selection.inputs, [&](const Dependency& input) {
    return input.kind == dependency.kind && input.task_id == dependency.task_id;
  });
  if (chosen == selection.inputs.end()) return true;
  const Value own = chosen->values.at(0);
  return !dependency.values.rows_where([&](const Value& value) { return value != own; }).empty();
}

/// The task IDs by which a user would fix a dependency.
Names task_ids_behind(const Dependency& dependency, const HubConfig& config,
                      const TargetDefinition& definition, const ModelTask& task) {
  if (dependency.kind == Dependency::Kind::TaskId) return {dependency.task_id};
  if (dependency.kind == Dependency::Kind::TargetDate)
    return TaskDates(config, definition).inputs(task);
  return {task.round_column};
}

[[noreturn]] void fail_ambiguous(const Names& open) {
  fail_usage("--where selects more than one value. Narrow it by: {}.", list_of(open));
}

Selection select_one_value(const Observations& observations, const Filter& filter) {
  const HubConfig& config = observations.hub().config;
  Selection selection;
  for_each_task(observations, filter,
                [&](const TargetDefinition& definition, const Points& points) {
                  if (points.size() == 0) return;
                  const Dependencies inputs = dependencies(observations, definition, points);
                  if (selection.definition == nullptr) {
                    selection = {&definition, points.take(Rows{0}), inputs};
                    for (Dependency& input : selection.inputs)
                      input.values = input.values.take(Rows{0});
                  }
                  const bool is_other_target = selection.definition != &definition;
                  if (is_other_target && !config.tasks().target_columns.empty())
                    fail_ambiguous(config.tasks().target_columns);
                  const ModelTask& task = config.tasks().model_tasks[points.task[0]];
                  Names open;
                  for (const Dependency& input : inputs) {
                    if (!differs_from_selection(input, selection)) continue;
                    for (const std::string& name : task_ids_behind(input, config, definition, task))
                      add_once(open, name);
                  }
                  if (is_other_target || !open.empty()) fail_ambiguous(open);
                });
  if (selection.definition == nullptr) {
    fail_usage(
        "--where selects no task that can be derived. Check that the target date agrees with the "
        "round and the horizon.");
  }
  return selection;
}

/// The task by the IDs that were asked for or that matter.
std::string describe_task(const HubConfig& config, const Selection& selection,
                          const Filter& filter) {
  Names shown = filter.columns() + Names{TaskDates(config, *selection.definition).column()};
  for (const Dependency& input : selection.inputs) shown.push_back(input.task_id);
  const Frame& ids = selection.point.ids;
  return ids.select(among(without(ids.names(), config.tasks().target_columns), shown)).describe(0);
}

std::string verdict_on(const Outcomes& outcome) {
  if (outcome.cause[0] != Cause::None)
    return fmt::format("there is no value: {}", describe(outcome.cause[0]));
  std::string text = fmt::format("the value is **{}**", markdown_text(outcome.value.format(0)));
  if (outcome.caveats[0].provisional) text += " (provisional)";
  else if (outcome.caveats[0].partial) text += " (of a period that had not ended)";
  if (outcome.caveats[0].lapsed) text += ", from a series that has lapsed";
  return text;
}

std::string trace_one(const Observations& observations, const Filter& filter) {
  const Selection selection = select_one_value(observations, filter);
  const TargetDefinition* chosen = selection.definition;
  Trace trace;
  const Outcomes outcome = evaluate_target(observations, *chosen, selection.point, &trace);
  std::string text =
      fmt::format("## {}\n\nFor {}, {}.\n\n", markdown_text(chosen->target->label),
                  markdown_code(describe_task(observations.hub().config, selection, filter)),
                  verdict_on(outcome));
  text += "### Observations\n\n" +
          markdown_table(Frame::of(Trace::observation_fields(), trace.observations));
  if (!trace.steps.empty())
    text += "\n### Steps\n\n" + markdown_table(Frame::of(Trace::step_fields(), trace.steps));
  const auto fired =
      std::ranges::find(chosen->categories, outcome.value.format(0), &Category::name);
  if (fired != chosen->categories.end() && outcome.cause[0] == Cause::None) {
    text += fmt::format(
        "\nThe first rule that holds is {}.\n",
        markdown_code(fired->name + ": " +
                      (fired->condition ? print_formula(*fired->condition) : "otherwise")));
  }
  return text;
}

}  // namespace

std::string explain(const OpenHub& hub, const TargetsOptions& options, HistoryCache* cache) {
  const Tasks& tasks = hub.config.tasks();
  const Filter filter = task_filter(tasks, options.where);
  const bool selects_value = !without(filter.columns(), tasks.target_columns).empty();
  if (selects_value) {
    return trace_one(Observations::load(hub, as_of_option(hub, "--as-of", options.as_of), cache),
                     filter);
  }
  if (!options.as_of.empty()) fail_usage("--as-of applies to one value. Select it with --where.");
  std::string text;
  for (size_t i = 0; i < tasks.targets.size(); ++i) {
    if (filter.matching(tasks.target_frame(tasks.targets[i], 1)).empty()) continue;
    text += fmt::format("## {}\n\n{}", markdown_text(tasks.targets[i].label),
                        specification(hub, hub.config.definitions().targets[i]));
  }
  if (!hub.config.definitions().seasons.empty()) {
    text += fmt::format(
        "## Seasons\n\n{}. A task's season is that of its target date, or else of its round.\n\n",
        markdown_text(hub.config.definitions().seasons.text()));
  }
  if (!text.empty()) text.pop_back();
  return text;
}

}  // namespace hubtarget

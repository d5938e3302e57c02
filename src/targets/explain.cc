#include "base/errors.h"
#include "io/formats/frame_writer.h"
#include "targets/listing.h"

namespace hubtarget {
namespace {

void for_each_formula(const TargetDefinition& definition,
                      const std::function<void(const Expr&)>& visit) {
  if (definition.value) for_each_node(*definition.value, visit);
  for (const Category& category : definition.categories) {
    if (category.condition) for_each_node(*category.condition, visit);
  }
}

std::string formula_block(const TargetDefinition& definition) {
  Names lines;
  for (const auto& [name, formula] : definition.lets)
    lines.push_back(fmt::format("{} = {}", name, print_formula(*formula)));
  if (definition.value) lines.push_back("value = " + print_formula(*definition.value));
  std::string block;
  for (const std::string& line : lines) block += "    " + printable(line) + "\n";
  if (!block.empty()) block += '\n';
  if (!definition.categories.empty()) block += "The category is the first that holds:\n\n";
  int number = 0;
  for (const Category& category : definition.categories) {
    block +=
        fmt::format("{}. {} {}\n", ++number, markdown_code(category.name),
                    category.condition ? "if " + markdown_code(print_formula(*category.condition))
                                       : "otherwise");
  }
  return number > 0 ? block + "\n" : block;
}

std::string window_rules(const Definitions& definitions, const TargetDefinition& definition) {
  if (definition.over.empty()) return "";
  std::string text = "The window is the dates of the round's horizons.";
  if (definition.over != "horizons") {
    const std::string dates = definition.over == "season"
                                  ? definitions.seasons.text()
                                  : definitions.windows.at(definition.over).text();
    text = fmt::format("The window is that of the task's season ({}).", markdown_text(dates));
  }
  bool can_tie = false;
  for_each_formula(definition, [&](const Expr& node) {
    can_tie = can_tie || (node.kind == Expr::Kind::Call && node.name.starts_with("arg"));
  });
  if (can_tie)
    text += definition.ties == Ties::Omit    ? " A tie gives no value."
            : definition.ties == Ties::First ? " Of tied dates, the first counts."
                                             : " Of tied dates, the last counts.";
  return text + (definition.provisional
                     ? " An unfinished window, or one with gaps, gives a provisional value.\n\n"
                     : " An unfinished window, or one with gaps, gives no value.\n\n");
}

std::string table_rules(const Definitions& definitions, const TargetDefinition& definition) {
  Names used;
  for_each_formula(definition, [&](const Expr& node) {
    if (node.kind == Expr::Kind::Lookup) add_once(used, node.name);
  });
  std::string text;
  for (const std::string& name : used) {
    const LookupTable& table = definitions.tables.at(name);
    for (const LookupTable::Part& part : table.parts()) {
      const std::string when = !table.by_season()    ? "The"
                               : part.season.empty() ? "In other seasons, the"
                                                     : "In " + markdown_text(part.season) + ", the";
      text += fmt::format("{} table {}, by {}, is{}\n", when, markdown_code(name),
                          markdown_code(join(names_of(table.keys()))),
                          part.path.empty() ? ":\n\n" + markdown_table(part.rows)
                                            : " " + markdown_code(part.path) + ".\n");
    }
    if (table.filter())
      text +=
          fmt::format("Only its rows where {} count.\n\n", markdown_code(table.filter()->text()));
  }
  return text;
}

std::string matching_rules(const Tasks& tasks, const TargetDefinition& definition) {
  std::string text;
  if (definition.aggregate) {
    constexpr std::array kWords{"sum of the period's days", "mean of the period's days",
                                "value of the period's last day"};
    text += fmt::format("Where a series has values more often, the observation is the {}.\n\n",
                        kWords.at(static_cast<size_t>(*definition.aggregate)));
  }
  for (const auto& [column, level] : definition.stands_for)
    text += fmt::format("The data are of {}, and no other level has a value.\n\n",
                        markdown_code(column + "=" + format_value(level, tasks.spec(column).type)));
  for (const std::string& column : definition.same_for) {
    if (!definition.stands_for.contains(column))
      text += fmt::format("The value is the same for every {}.\n\n", markdown_code(column));
  }
  if (!definition.counts_by.empty())
    text += fmt::format("The values are counts. Forecasts are scored on their shares by {}.\n\n",
                        markdown_code(definition.counts_by));
  if (!definition.never_level.empty())
    text += fmt::format("If the condition is never met, the value is {}.\n\n",
                        markdown_code(definition.never_level));
  if (definition.partial_periods == PartialPeriods::Omit)
    text += "A period that had not ended when it was reported gives no value.\n\n";
  return text;
}

std::string trace_one(const Observations& observations, const Filter& filter) {
  const TargetDefinition* chosen = nullptr;
  Points point;
  Frame inputs;
  for_each_task(
      observations, filter, [&](const TargetDefinition& definition, const Points& points) {
        if (points.size() == 0) return;
        const Frame depends = dependencies(observations, definition, points);
        if (chosen == nullptr) {
          chosen = &definition;
          point = points.take(Rows{0});
          inputs = depends.take(Rows{0});
        }
        Names open =
            chosen == &definition ? Names() : observations.hub().config.tasks().target_columns;
        for (const std::string& column : open.empty() ? depends.names() : Names()) {
          if (inputs.has(column) &&
              depends[column]
                  .rows_where([&](const Value& value) { return value != inputs[column].at(0); })
                  .empty())
            continue;
          const TaskDates dates(observations.hub().config, definition);
          const ModelTask& task = observations.hub().config.tasks().model_tasks[points.task[0]];
          for (const std::string& name :
               column == "\ndate" ? dates.inputs(task)
                                  : Names{column[0] == '\n' ? task.round_column : column})
            add_once(open, name);
        }
        if (!open.empty() || chosen != &definition)
          fail_usage("--where selects more than one value. Narrow it by: {}.", list_of(open));
      });
  if (chosen == nullptr)
    fail_usage(
        "--where selects no task that can be derived. Check that the target date agrees with the "
        "round and the horizon.");

  Trace trace;
  const Outcomes outcome = evaluate_target(observations, *chosen, point, &trace);
  Names shown = filter.columns() + inputs.names() +
                Names{TaskDates(observations.hub().config, *chosen).column()};
  Names columns = without(point.ids.names(), observations.hub().config.tasks().target_columns);
  std::erase_if(columns, [&](const std::string& column) { return !contains(shown, column); });
  std::string text = fmt::format("## {}\n\nFor {}, ", markdown_text(chosen->target->label),
                                 markdown_code(point.ids.select(columns).describe(0)));
  if (outcome.cause[0] != Cause::None)
    text += fmt::format("there is no value: {}.\n\n", describe(outcome.cause[0]));
  else
    text += fmt::format("the value is **{}**{}.\n\n", markdown_text(outcome.value.format(0)),
                        outcome.caveats[0].provisional ? " (provisional)"
                        : outcome.caveats[0].partial   ? " (of a period that had not ended)"
                                                       : "");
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

std::string specification(const OpenHub& hub, const TargetDefinition& definition) {
  const Target& target = *definition.target;
  const Definitions& definitions = hub.config.definitions();
  Names outputs;
  for (const size_t task : target.tasks) {
    for (const Output& output : hub.config.tasks().model_tasks[task].outputs)
      add_once(outputs, name_of(output.type));
  }
  std::string text =
      fmt::format("{} ({}; unit: {}). Forecast as {}.\n\n",
                  markdown_text(target.name.empty() ? target.id : target.name),
                  markdown_text(target.type), markdown_text(target.units), join(outputs));
  if (!definition.written && !target.fits_time_series)
    return text + "It has no definition yet, so no value is derived.\n\n";
  if (definition.is_direct()) {
    text += "The value is the target's observation in the time series, on the target date.\n\n";
  } else {
    const Target& source = definition.from != nullptr ? *definition.from->target : target;
    text += fmt::format("With `observation` the value of {}, in periods of one {}:\n\n",
                        markdown_code(source.label), name_of(definition.period));
    text += formula_block(definition) + window_rules(definitions, definition) +
            table_rules(definitions, definition);
    text += "A missing input gives no value.\n\n";
  }
  if (definition.target_date && !TaskDates(hub.config, definition)
                                     .inputs(hub.config.tasks().model_tasks[target.tasks[0]])
                                     .empty()) {
    text += fmt::format("The target date is {}.\n\n",
                        markdown_code(print_formula(*definition.target_date)));
  }
  if (const TaskDates dates(hub.config, definition); dates.is_default())
    text += fmt::format("Where no task ID holds it, the target date is {}.\n\n",
                        markdown_text(dates.rule()));
  text += matching_rules(hub.config.tasks(), definition);
  if (definition.bins) {
    text += fmt::format(
        "Each pmf level is the {} edge of its bin, and belongs to it. The outermost bin ends at "
        "{}, which does not.\n\n",
        definition.bins->closed_left ? "lower" : "upper", format_number(definition.bins->limit));
  }
  if (definition.freeze) {
    text += fmt::format("The value is the one known {} after {}.\n\n",
                        count_of(definition.freeze->days, "day"),
                        definition.freeze->after_round ? "the round's date" : "its date");
  }
  if (!definition.oracle_season.empty())
    text += fmt::format("The oracle holds the season {} alone.\n\n",
                        markdown_text(definition.oracle_season));
  return text;
}

std::string explain(const OpenHub& hub, const TargetsOptions& options, HistoryCache* cache) {
  const Tasks& tasks = hub.config.tasks();
  const Filter filter = task_filter(tasks, options.where);
  if (!without(filter.columns(), tasks.target_columns).empty()) {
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

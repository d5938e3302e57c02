#include "maintain/starter_definitions.h"

#include <fmt/format.h>

#include "io/formats/yaml.h"
#include "targets/strata.h"
#include "targets/task_dates.h"

namespace hubtarget {
namespace {

std::string starter_for(const Target& target, const Tasks& tasks, const std::string& source) {
  std::string text =
      fmt::format("#   {}:\n#     from: {}\n", yaml_scalar(target.label), yaml_scalar(source));
  const Output* pmf = tasks.model_tasks[target.tasks[0]].output(OutputType::Pmf);
  if (target.type == "date" || !target.is_step_ahead) {
    return text + fmt::format("#     over: season\n#     value: {}(observation)\n",
                              target.type == "date" ? "argmax" : "max");
  }
  constexpr int32_t kMostCategories = 12;
  if (pmf == nullptr || pmf->levels.size() > kMostCategories)
    return text + "#     value: observation\n";
  text += "#     categories:\n";
  for (int32_t i = 0; i < pmf->levels.size(); ++i) {
    const std::string category = yaml_scalar(format_value(pmf->levels.values()[i], Type::Double));
    const bool is_last = i + 1 == pmf->levels.size();
    text += fmt::format("#       {}: {}\n", category,
                        is_last ? "otherwise" : "observation < THRESHOLD");
  }
  return text;
}

/// What must be said before forecasts can be matched with the data. `config` has no definitions.
std::string matching_hints(const HubConfig& config) {
  const Tasks& tasks = config.tasks();
  Names hints;
  for (const TargetDefinition& definition : config.definitions().targets) {
    const Target& target = *definition.target;
    const TaskDates dates(config, definition);
    if (target.is_step_ahead && (dates.is_default() || !dates.known())) {
      add_once(hints, fmt::format("# Where no task ID holds the target date, it is this. Change it "
                                  "if periods end on another day.\n# target_date: {}\n",
                                  printable(default_target_date(tasks, target))));
    }
    const Strata strata(config, definition);
    for (const std::string& column : strata.undeclared()) {
      add_once(hints, fmt::format(
                          "# The time series has no {0}. Give the level that it is of, or else say "
                          "that all are the same.\n# stands_for: {{{0}: LEVEL}}\n# same_for: {0}\n",
                          yaml_scalar(column)));
    }
    for (const std::string& column : strata.scenarios()) {
      add_once(hints,
               fmt::format("# What is observed is the same in every scenario.\n# same_for: {}\n",
                           yaml_scalar(column)));
    }
    if (target.type == "compositional") {
      add_once(hints,
               fmt::format("# If the observations are counts, say of what. Forecasts are scored on "
                           "their shares.\n# targets:\n#   {}: {{counts_by: TASK_ID}}\n",
                           yaml_scalar(target.label)));
    }
    if (target.fits_time_series && target.time_unit != TimeUnit::Daily) {
      add_once(hints, std::string("# If a series is daily, say how its days make one period: sum, "
                                  "mean or last.\n# aggregate: sum\n"));
    }
  }
  return hints.empty() ? "" : "\n" + join(hints, "\n");
}

}  // namespace

std::string starter_definitions(const HubConfig& config,
                                const std::vector<const Target*>& to_define) {
  const Tasks& tasks = config.tasks();
  const Schema& schema = config.time_series();
  if (!tasks.has_series_target()) return fmt::format("# {}\nversion: 1\n", kNoSeriesTarget);
  const auto direct = std::ranges::find_if(tasks.targets, [&](const Target& target) {
    return target.fits_time_series && !contains(to_define, &target);
  });
  const std::string source = direct != tasks.targets.end() ? direct->label : "TARGET";
  std::string text = fmt::format(
      "# Where this hub's data come from, and how each target follows from them.\n"
      "# Uncomment and complete what the hub needs; `hubtarget explain` shows the result.\n"
      "version: 1\n\n"
      "# A source whose columns have the hub's names needs no entry.\n"
      "# sources:\n#   main:\n#     target: {}\n#     columns: {{{}: date, observation: value}}\n",
      yaml_scalar(source), yaml_scalar(schema.date_column));
  text += matching_hints(config);
  if (to_define.empty()) {
    return text +
           "\n# The time series can hold every target. One that no source gives, such as a rate "
           "that\n"
           "# follows from a count, needs a definition under `targets`.\n";
  }
  text +=
      "\n# seasons: {from: 08-01, to: 07-31}\n\n# These targets are not in the time series. Each "
      "needs a source or a definition.\n# targets:\n";
  for (const Target* target : to_define) text += starter_for(*target, tasks, source);
  return text;
}

}  // namespace hubtarget

// A target's definition, in words.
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
  if (definition.categories.empty()) return block;
  block += "The category is the first that holds:\n\n";
  for (size_t i = 0; i < definition.categories.size(); ++i) {
    const Category& category = definition.categories[i];
    std::string condition = "otherwise";
    if (category.condition) condition = "if " + markdown_code(print_formula(*category.condition));
    block += fmt::format("{}. {} {}\n", i + 1, markdown_code(category.name), condition);
  }
  return block + "\n";
}

std::string tie_rule(Ties ties) {
  if (ties == Ties::Omit) return " A tie gives no value.";
  return fmt::format(" Of tied dates, the {} counts.", ties == Ties::First ? "first" : "last");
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
  if (can_tie) text += tie_rule(definition.ties);
  return fmt::format("{} An unfinished window, or one with gaps, gives {}.\n\n", text,
                     definition.provisional ? "a provisional value" : "no value");
}

std::string table_part_rule(const std::string& name, const LookupTable& table,
                            const LookupTable::Part& part) {
  std::string subject = "The";
  if (table.by_season()) {
    const std::string season = part.season.empty() ? "other seasons" : markdown_text(part.season);
    subject = "In " + season + ", the";
  } else if (table.by_date()) {
    subject = part.is_of_date() ? "From " + format_date(part.since) + ", the" : "At first, the";
  }
  const std::string start = fmt::format("{} table {}, by {}, is", subject, markdown_code(name),
                                        markdown_code(join(names_of(table.keys()))));
  if (part.path.empty()) return fmt::format("{}:\n\n{}\n", start, markdown_table(part.rows));
  return fmt::format("{} {}.\n\n", start, markdown_code(part.path));
}

std::string table_rules(const Definitions& definitions, const TargetDefinition& definition) {
  Names used;
  for_each_formula(definition, [&](const Expr& node) {
    if (node.kind == Expr::Kind::Lookup) add_once(used, node.name);
  });
  std::string text;
  for (const std::string& name : used) {
    const LookupTable& table = definitions.tables.at(name);
    for (const LookupTable::Part& part : table.parts()) text += table_part_rule(name, table, part);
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

std::string opening(const Tasks& tasks, const Target& target) {
  Names outputs;
  for (const size_t task : target.tasks) {
    for (const Output& output : tasks.model_tasks[task].outputs)
      add_once(outputs, name_of(output.type));
  }
  return fmt::format("{} ({}; unit: {}). Forecast as {}.\n\n",
                     markdown_text(target.name.empty() ? target.id : target.name),
                     markdown_text(target.type), markdown_text(target.units), join(outputs));
}

std::string value_rules(const Definitions& definitions, const TargetDefinition& definition) {
  if (definition.is_direct())
    return "The value is the target's observation in the time series, on the target date.\n\n";
  const Target& source = definition.from != nullptr ? *definition.from->target : *definition.target;
  return fmt::format("With `observation` the value of {}, in periods of one {}:\n\n",
                     markdown_code(source.label), name_of(definition.period)) +
         formula_block(definition) + window_rules(definitions, definition) +
         table_rules(definitions, definition) + "A missing input gives no value.\n\n";
}

std::string date_rules(const HubConfig& config, const TargetDefinition& definition) {
  const TaskDates dates(config, definition);
  if (dates.is_default())
    return fmt::format("Where no task ID holds it, the target date is {}.\n\n",
                       markdown_text(dates.rule()));
  if (!definition.target_date) return "";
  const ModelTask& task = config.tasks().model_tasks[definition.target->tasks[0]];
  if (dates.inputs(task).empty()) return "";
  return fmt::format("The target date is {}.\n\n",
                     markdown_code(print_formula(*definition.target_date)));
}

std::string oracle_rules(const TargetDefinition& definition) {
  std::string text;
  if (definition.bins) {
    text += fmt::format(
        "Each pmf level is the {} edge of its bin, and belongs to it. The outermost bin ends at "
        "{}, which does not.\n\n",
        definition.bins->closed_left ? "lower" : "upper", format_number(definition.bins->limit));
  }
  if (definition.freeze && definition.freeze->at_first_report) {
    text += "The value is the one that was first reported, once its period had ended.\n\n";
  } else if (definition.freeze) {
    text += fmt::format("The value is the one known {} after {}.\n\n",
                        count_of(definition.freeze->days, "day"),
                        definition.freeze->after_round ? "the round's date" : "its date");
  }
  if (!definition.oracle_season.empty()) {
    text += fmt::format("The oracle holds the season {} alone.\n\n",
                        markdown_text(definition.oracle_season));
  }
  return text;
}

}  // namespace

std::string specification(const OpenHub& hub, const TargetDefinition& definition) {
  const HubConfig& config = hub.config;
  const std::string text = opening(config.tasks(), *definition.target);
  if (!is_derivable(definition))
    return text + "It has no definition yet, so no value is derived.\n\n";
  return text + value_rules(config.definitions(), definition) + date_rules(config, definition) +
         matching_rules(config.tasks(), definition) + oracle_rules(definition);
}

}  // namespace hubtarget

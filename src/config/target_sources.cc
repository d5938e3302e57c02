#include "config/target_sources.h"

#include "config/definitions/row_scope.h"

namespace hubtarget {
namespace {

/// Whether a condition fails for every row of the target: `target == "deaths" and age < 5` does for
/// `cases`. `target` is one row with the columns whose values are certain.
bool rules_out(const Expr& condition, const Frame& target, const Definitions& definitions) {
  if (condition.kind == Expr::Kind::Call && condition.name == "and") {
    return std::ranges::any_of(
        condition.args, [&](const Expr& part) { return rules_out(part, target, definitions); });
  }
  bool decidable = true;
  for_each_node(condition, [&](const Expr& node) {
    const bool is_other_name = node.kind == Expr::Kind::Name &&
                               (!target.has(node.name) || target[node.name].type() != node.type);
    if (is_other_name || node.kind == Expr::Kind::Lookup) decidable = false;
  });
  if (!decidable) return false;
  const Column holds = RowScope(target, definitions, /*date_column=*/"").evaluate(condition);
  return holds.at(0) == Value(0);
}

bool can_deliver(const HubConfig& config, const SourceDefinition& source,
                 const std::string& label) {
  if (!source.target.empty()) return source.target == label;
  if (!source.wide.empty()) {
    return std::ranges::any_of(source.wide, [&](const auto& one) { return one.first == label; });
  }
  const Target* target = config.tasks().find_target(label);
  if (target == nullptr) return true;
  const Frame keys = config.tasks().target_frame(*target, /*rows=*/1);
  // A filter sees the source's own columns, so it can name only the target columns that are not
  // mapped from something else.
  Names bound_by_name;
  for (const std::string& column : keys.names()) {
    const auto origin = source.columns.find(column);
    if (origin == source.columns.end()) {
      bound_by_name.push_back(column);
    } else if (origin->second.is_constant() &&
               origin->second.formula->literal != keys[column].at(0)) {
      return false;
    }
  }
  if (source.covers && rules_out(*source.covers, keys, config.definitions())) return false;
  return !source.filter ||
         !rules_out(*source.filter, keys.select(bound_by_name), config.definitions());
}

}  // namespace

const SourceDefinition* source_named(const HubConfig& config, const std::string& name) {
  const std::vector<SourceDefinition>& sources = config.definitions().sources;
  const auto found = std::ranges::find(sources, name, &SourceDefinition::name);
  return found == sources.end() ? nullptr : &*found;
}

std::vector<const SourceDefinition*> sources_of(const HubConfig& config,
                                                const std::string& target) {
  std::vector<const SourceDefinition*> sources;
  for (const SourceDefinition& source : config.definitions().sources) {
    if (can_deliver(config, source, target)) sources.push_back(&source);
  }
  return sources;
}

std::vector<const SourceDefinition*> living_sources(const HubConfig& config,
                                                    const std::string& target, Day day) {
  std::vector<const SourceDefinition*> sources = sources_of(config, target);
  std::erase_if(sources, [&](const SourceDefinition* source) { return !source->lives_on(day); });
  return sources;
}

std::vector<const SourceDefinition*> sources_on(const HubConfig& config, const std::string& target,
                                                Day day) {
  const std::vector<const SourceDefinition*> living = living_sources(config, target, day);
  std::vector<const SourceDefinition*> sources = sources_of(config, target);
  std::erase_if(sources, [&](const SourceDefinition* source) {
    const bool has_started = day < kFirstDay || source->lifetime.from <= day;
    return !has_started || std::ranges::all_of(living, [&](const SourceDefinition* one) {
      return one->takes_turns_with(*source);
    });
  });
  return sources;
}

}  // namespace hubtarget

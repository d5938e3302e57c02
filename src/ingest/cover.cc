#include "ingest/cover.h"

#include "config/row_scope.h"
#include "table/grouping.h"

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
  return decidable && RowScope(target, definitions, "").evaluate(condition).at(0) == Value(0);
}

bool can_deliver(const HubConfig& config, const SourceDefinition& source,
                 const std::string& label) {
  if (!source.target.empty()) return source.target == label;
  if (!source.wide.empty()) {
    return std::ranges::any_of(source.wide, [&](const auto& one) { return one.first == label; });
  }
  const Target* target = config.tasks().find_target(label);
  if (target == nullptr) return true;
  const Frame keys = config.tasks().target_frame(*target, 1);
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

Cover::Kind kind_for(const HubConfig& config, const SourceDefinition& source,
                     const std::string& target) {
  if (source.covers) return Cover::Kind::Declared;
  std::vector<const SourceDefinition*> others = sources_of(config, target);
  // A release in the hub's own columns stands in for the target's only source.
  if (source.name.empty() && others.size() == 1 && !others[0]->covers) return Cover::Kind::Whole;
  std::erase_if(others, [&](const SourceDefinition* other) { return other->name == source.name; });
  return others.empty() ? Cover::Kind::Whole : Cover::Kind::Held;
}

}  // namespace

std::vector<const SourceDefinition*> sources_of(const HubConfig& config,
                                                const std::string& target) {
  std::vector<const SourceDefinition*> sources;
  for (const SourceDefinition& source : config.definitions().sources) {
    if (can_deliver(config, source, target)) sources.push_back(&source);
  }
  return sources;
}

std::vector<bool> in_declared_cover(const HubConfig& config, const SourceDefinition& source,
                                    const Frame& rows) {
  std::vector<bool> covered(rows.size(), true);
  if (!source.covers) return covered;
  const Frame ids = rows.conform(config.tasks().task_ids);
  const Column holds = RowScope(ids, config.definitions(), "").evaluate(*source.covers).plain();
  for (size_t row = 0; row < rows.size(); ++row) covered[row] = holds.numbers()[row] == 1;
  return covered;
}

std::vector<Owner> owners_of(const HubConfig& config, const SourceDefinition& source,
                             const std::string& target, const Frame& rows) {
  std::vector<Owner> owners(rows.size(), Owner::This);
  if (source.covers) {
    const std::vector<bool> covered = in_declared_cover(config, source, rows);
    for (size_t row = 0; row < rows.size(); ++row) {
      if (!covered[row]) owners[row] = Owner::Another;
    }
    return owners;
  }
  for (const SourceDefinition* other : sources_of(config, target)) {
    if (other->name == source.name) continue;
    const std::vector<bool> covered = in_declared_cover(config, *other, rows);
    for (size_t row = 0; row < rows.size(); ++row) {
      if (covered[row] && owners[row] != Owner::Another)
        owners[row] = other->covers ? Owner::Another : Owner::Unknown;
    }
  }
  return owners;
}

Cover::Cover(const HubConfig& config, const SourceDefinition& source, const std::string& target,
             Frame held)
    : config_(&config),
      source_(&source),
      held_(std::move(held)),
      kind_(kind_for(config, source, target)) {}

Rows Cover::rows_in(const Frame& rows) const {
  if (kind_ == Kind::Held) return matched(match_rows(rows, held_, held_.names()));
  const std::vector<bool> covered = in_declared_cover(*config_, *source_, rows);
  return rows_if(rows.size(), [&](size_t row) { return covered[row]; });
}

}  // namespace hubtarget

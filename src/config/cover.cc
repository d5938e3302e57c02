#include "config/cover.h"

#include <fmt/format.h>

#include "base/fnv.h"
#include "config/definitions/row_scope.h"
#include "io/formats/json_text.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

Cover::Kind kind_for(const HubConfig& config, const SourceDefinition& source,
                     const std::string& target, Day day) {
  if (source.covers) return Cover::Kind::Declared;
  std::vector<const SourceDefinition*> others = sources_on(config, target, day);
  // A release in the hub's own columns stands in for the target's only source.
  if (source.name.empty() && others.size() == 1 && !others[0]->covers) return Cover::Kind::Whole;
  std::erase_if(others, [&](const SourceDefinition* other) { return !other->is_rival_of(source); });
  return others.empty() ? Cover::Kind::Whole : Cover::Kind::Held;
}

std::string spelled_out(const Expr& formula) {
  if (formula.definition) return spelled_out(*formula.definition);
  if (formula.kind == Expr::Kind::Literal)
    return json_string(format_value(formula.literal, formula.type));
  Names args;
  for (const Expr& arg : formula.args) args.push_back(spelled_out(arg));
  return fmt::format("{}({}){}", formula.name, join(args), formula.column);
}

}  // namespace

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
                             const std::string& target, Day day, const Frame& rows) {
  std::vector<Owner> owners(rows.size(), Owner::This);
  if (source.covers) {
    const std::vector<bool> covered = in_declared_cover(config, source, rows);
    for (size_t row = 0; row < rows.size(); ++row) {
      if (!covered[row]) owners[row] = Owner::Another;
    }
    return owners;
  }
  for (const SourceDefinition* other : sources_on(config, target, day)) {
    if (!other->is_rival_of(source)) continue;
    const std::vector<bool> covered = in_declared_cover(config, *other, rows);
    for (size_t row = 0; row < rows.size(); ++row) {
      if (covered[row] && owners[row] != Owner::Another)
        owners[row] = other->covers ? Owner::Another : Owner::Unknown;
    }
  }
  return owners;
}

const SourceDefinition* predecessor_of(const HubConfig& config, const SourceDefinition& source,
                                       const std::string& target) {
  if (source.lifetime.from == kNoDay) return nullptr;
  const Cover own(config, source, target, source.lifetime.from, /*held=*/{});
  if (own.kind() == Cover::Kind::Held) return nullptr;
  const SourceDefinition* last = nullptr;
  for (const SourceDefinition* other : sources_of(config, target)) {
    const Day end = other->lifetime.to;
    if (end >= source.lifetime.from || (last != nullptr && end <= last->lifetime.to)) continue;
    const Cover theirs(config, *other, target, end, /*held=*/{});
    if (theirs.kind() == own.kind() && theirs.fingerprint() == own.fingerprint()) last = other;
  }
  return last;
}

Cover::Cover(const HubConfig& config, const SourceDefinition& source, const std::string& target,
             Day day, Frame held)
    : config_(&config),
      source_(&source),
      held_(std::move(held)),
      kind_(kind_for(config, source, target, day)) {}

std::string Cover::fingerprint() const {
  if (!source_->covers) return "";
  return fmt::format("{:016x}", fnv1a(spelled_out(*source_->covers)));
}

Rows Cover::rows_in(const Frame& rows) const {
  if (kind_ == Kind::Held) return matched(match_rows(rows, held_, held_.names()));
  return rows_flagged(in_declared_cover(*config_, *source_, rows));
}

}  // namespace hubtarget

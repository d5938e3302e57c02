#include "formula/expr.h"

namespace hubtarget {

void for_each_node(const Expr& expr, const std::function<void(const Expr&)>& visit) {
  visit(expr);
  if (expr.definition) for_each_node(*expr.definition, visit);
  for (const Expr& arg : expr.args) for_each_node(arg, visit);
}

bool has_lookup(const Expr& formula) {
  bool found = false;
  for_each_node(formula,
                [&](const Expr& node) { found = found || node.kind == Expr::Kind::Lookup; });
  return found;
}

Names names_in(const std::optional<Expr>& formula) {
  Names names;
  if (!formula) return names;
  for_each_node(*formula, [&](const Expr& node) {
    if (node.kind == Expr::Kind::Name) add_once(names, node.name);
  });
  return names;
}

}  // namespace hubtarget

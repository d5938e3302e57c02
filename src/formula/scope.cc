#include "formula/scope.h"

#include "formula/functions.h"

namespace hubtarget {

Column Scope::evaluate(const Expr& expr) {
  if (expr.kind == Expr::Kind::Literal) return Column::constant(expr.type, expr.literal, size());
  if (const auto known = definitions_.find(expr.definition.get()); known != definitions_.end())
    return known->second;
  Column result;
  if (expr.kind == Expr::Kind::Call) {
    if (expr.function->reach == Reach::Row) return apply(expr);
    result = reach(expr);
  } else if (expr.definition) {
    result = evaluate(*expr.definition);
    definitions_.emplace(expr.definition.get(), result);
  } else if (expr.kind == Expr::Kind::Name) {
    result = named(expr);
  } else {
    std::vector<Column> args;
    for (const Expr& arg : expr.args) args.push_back(evaluate(arg));
    result = look_up(expr, args);
  }
  evaluated(expr, result);
  return result;
}

Column Scope::apply(const Expr& call) {
  std::vector<Column> args;
  args.reserve(call.args.size());
  for (const Expr& arg : call.args) args.push_back(evaluate(arg));
  return call.function->apply(args);
}

Column Scope::reach(const Expr& call) {
  throw std::logic_error(call.name + " is not available here");
}

}  // namespace hubtarget

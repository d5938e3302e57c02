#include "formula/scope.h"

#include "base/assert.h"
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
    result = look_up(expr, evaluate_args(expr));
  }
  evaluated(expr, result);
  return result;
}

std::vector<Column> Scope::evaluate_args(const Expr& expr) {
  std::vector<Column> args;
  args.reserve(expr.args.size());
  for (const Expr& arg : expr.args) args.push_back(evaluate(arg));
  return args;
}

Column Scope::apply(const Expr& call) {
  HUBTARGET_ASSERT(call.function->reach == Reach::Row);
  return call.function->apply(evaluate_args(call));
}

Column Scope::reach(const Expr& call) {
  throw std::logic_error(call.name + " is not available here");
}

}  // namespace hubtarget

#include "formula/scope.h"

#include "formula/functions.h"

namespace hubtarget {

Column Scope::evaluate(const Expr& expr) {
  if (expr.kind == Expr::Kind::Literal) return Column::constant(expr.type, expr.literal, size());
  if (const auto known = definitions_.find(expr.definition.get()); known != definitions_.end())
    return known->second;
  Column result;
  if (expr.kind == Expr::Kind::Call && expr.function->reach != Reach::Row) {
    result = reach(expr);
  } else if (expr.definition) {
    result = evaluate(*expr.definition);
    definitions_.emplace(expr.definition.get(), result);
  } else if (expr.kind == Expr::Kind::Name) {
    result = named(expr);
  } else {
    std::vector<Column> args;
    for (const Expr& arg : expr.args) args.push_back(evaluate(arg));
    if (expr.kind == Expr::Kind::Call) return expr.function->apply(args);
    result = look_up(expr, args);
  }
  evaluated(expr, result);
  return result;
}

Column Scope::reach(const Expr& call) {
  throw std::logic_error(call.name + " is not available here");
}

}  // namespace hubtarget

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
  if (call.name != "if") return call.function->apply(evaluate_args(call));
  const Column condition = evaluate(call.args[0]).plain();
  return call.function->apply({condition, evaluate_branch(call.args[1], condition, /*taken_on=*/1),
                               evaluate_branch(call.args[2], condition, /*taken_on=*/0)});
}

Column Scope::evaluate_branch(const Expr& branch, const Column& condition, double taken_on) {
  std::vector<bool> rows(size());
  for (size_t row = 0; row < size(); ++row)
    rows[row] = condition.numbers()[row] == taken_on && (needed_.empty() || needed_[row]);
  return needing(std::move(rows), [&] { return evaluate(branch); });
}

Column Scope::needing(std::vector<bool> rows, const std::function<Column()>& compute) {
  std::swap(rows, needed_);
  Column result = compute();
  needed_ = std::move(rows);
  return result;
}

Column Scope::reach(const Expr& call) {
  throw std::logic_error(call.name + " is not available here");
}

}  // namespace hubtarget

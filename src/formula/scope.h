// Evaluates checked formulas.
#pragma once

#include <map>

#include "formula/expr.h"
#include "table/column.h"

namespace hubtarget {

/// Rows on which checked formulas are evaluated, a column at a time.
class Scope {
 public:
  virtual ~Scope() = default;
  Column evaluate(const Expr& expr);

 protected:
  virtual size_t size() const = 0;
  /// The column for a name that has no definition, in the name's type.
  virtual Column named(const Expr& name) = 0;
  virtual Column look_up(const Expr& lookup, const std::vector<Column>& keys) = 0;
  /// A call that reaches beyond its row. Only scopes whose Symbols accept such calls override it.
  virtual Column reach(const Expr& call);
  /// A call that stays in its row.
  virtual Column apply(const Expr& call);
  /// Sees the result of each name, look-up and reaching call.
  virtual void evaluated(const Expr& /*expr*/, const Column& /*result*/) {}

  /// Within a branch of `if`: for each row, whether it takes that branch. Otherwise it is empty. A
  /// cell that is not needed must cause no error and no warning.
  const std::vector<bool>& needed() const { return needed_; }
  /// Runs `compute` with `rows` as what is `needed`.
  Column needing(std::vector<bool> rows, const std::function<Column()>& compute);

 private:
  std::vector<Column> evaluate_args(const Expr& expr);
  Column evaluate_branch(const Expr& branch, const Column& condition, double taken_on);

  std::vector<bool> needed_;
  /// The result of each `let` formula, which is evaluated once however often it is named.
  std::map<const Expr*, Column> definitions_;
};

}  // namespace hubtarget

// Checks a parsed formula against the names that its place in the definitions offers.
#pragma once

#include <optional>

#include "base/text.h"
#include "formula/expr.h"

namespace hubtarget {

/// What the names in a formula mean. Methods complete the node that they are given, or throw
/// FormulaError.
class Symbols {
 public:
  virtual ~Symbols() = default;
  /// Sets `type`, and `flexible` or `definition`.
  virtual void resolve_name(Expr& name) = 0;
  /// The names and types of a look-up's keys.
  virtual std::vector<std::pair<std::string, Type>> table_keys(const Expr& lookup) = 0;
  /// The type of a look-up's column where its place asks for none.
  virtual Type natural_type(const Expr& lookup) = 0;
  /// For a call that reaches beyond its row, once its arguments are checked.
  virtual void resolve_call(Expr& call) = 0;
  /// How deep checking is, across all the formulas that refer to one another.
  virtual int& depth() = 0;
};

/// Resolves names and overloads, and gives every node its type. Throws FormulaError.
void check_formula(Expr& expr, Symbols& symbols, std::optional<Type> expected);

/// Formulas have one type of number.
inline Type formula_type(Type type) { return type == Type::Integer ? Type::Double : type; }

}  // namespace hubtarget

#include "formula/precedence.h"

namespace hubtarget {

int precedence(std::string_view name, size_t operands) {
  // The items of its list are operands too, so it can have any number.
  if (name == "in") return Precedence::kComparison;
  if (operands == 1) {
    if (name == "not") return Precedence::kNot;
    if (name == "-") return Precedence::kNegation;
    return Precedence::kNoOperator;
  }
  if (name == "or") return Precedence::kOr;
  if (name == "and") return Precedence::kAnd;
  if (name == "==" || name == "!=" || name == "<" || name == "<=" || name == ">" || name == ">=")
    return Precedence::kComparison;
  if (name == "+" || name == "-") return Precedence::kSum;
  if (name == "*" || name == "/" || name == "%") return Precedence::kProduct;
  if (name == "^") return Precedence::kPower;
  return Precedence::kNoOperator;
}

}  // namespace hubtarget

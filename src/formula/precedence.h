// How tightly the operators of a formula bind, which the parser and the printer must agree on.
#pragma once

#include <cstddef>
#include <string_view>

namespace hubtarget {

/// An operator with a greater number binds more tightly.
struct Precedence {
  static constexpr int kNoOperator = 0;
  static constexpr int kOr = 1;
  static constexpr int kAnd = 2;
  static constexpr int kNot = 3;
  static constexpr int kComparison = 4;
  static constexpr int kSum = 5;
  static constexpr int kProduct = 6;
  static constexpr int kNegation = 7;
  static constexpr int kPower = 8;
};

/// `Precedence::kNoOperator` if `name` is no operator of that many operands.
int precedence(std::string_view name, size_t operands);

}  // namespace hubtarget

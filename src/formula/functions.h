// The catalog of the functions and operators that formulas can use.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "table/column.h"

namespace hubtarget {

/// Which rows a function looks at. All but `Row` need the time series, so only targets may use
/// them.
enum class Reach : uint8_t {
  Row,
  /// Another date of the same series.
  Lag,
  /// Every period of the target's window.
  Window,
  /// Every level of one stratum.
  Stratum,
  /// Another target.
  Target,
};

/// One overload of a function or an operator.
struct Function {
  std::string name;
  /// A letter for each parameter, then ">" and the result: n is a number, t text, d a date and l a
  /// logical. A "+" lets the last parameter repeat.
  std::string signature;
  /// Only for Reach::Row. A missing argument gives a missing result, except in the functions whose
  /// job is to handle one: `if`, `coalesce` and `is_missing`.
  std::function<Column(const std::vector<Column>&)> apply;
  Reach reach = Reach::Row;

  Type result_type() const;
  size_t fewest_arguments() const;
  /// The type of each of `count` arguments, or nothing if it does not take so many.
  std::optional<std::vector<Type>> parameter_types(size_t count) const;
};

/// Of two overloads that fit a call equally well, the checker takes the earlier.
const std::vector<Function>& functions();

}  // namespace hubtarget

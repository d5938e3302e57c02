#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace hubtarget {

/// Null in a column of numbers.
inline constexpr double kNull = std::numeric_limits<double>::quiet_NaN();

/// A number as R and Python write it: "12", "-0.5", "1e+05", "Inf". "NaN" gives null.
std::optional<double> parse_number(std::string_view text);
/// The shortest text that reads back as `number`, without an exponent where that is reasonable.
std::string format_number(double number);
void append_number(std::string& out, double number);
/// `number` rounded to `digits` significant digits.
double significant(double number, int digits);
/// An ID without floating-point noise, so that 0.35000000000000003 is 0.35.
double canonical_id(double number);

inline bool is_whole(double number) {
  return std::isfinite(number) && number == std::floor(number);
}
/// Equality in which null equals null.
inline bool same_number(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }
/// Whether two computed numbers differ by no more than rounding, as 0.1 + 0.2 and 0.3 do.
/// Thresholds use it so that a value that is on one by arithmetic is on it here.
inline bool nearly_equal(double a, double b) {
  return a == b || std::abs(a - b) <= 1e-13 * std::min(std::abs(a), std::abs(b));
}
/// The quantile of sorted values, interpolated as R's default does. Null if there are none.
double quantile_of(std::span<const double> sorted, double level);

}  // namespace hubtarget

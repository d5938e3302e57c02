// Reading, writing, rounding and comparing numbers.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace hubtarget {

/// Null in a column of numbers.
inline constexpr double kNull = std::numeric_limits<double>::quiet_NaN();

/// The general case of `parse_number`.
std::optional<double> parse_any_number(std::string_view text);

/// A number as R and Python write it: "12", "-0.5", "1e+05", "Inf". "NaN" gives null.
inline std::optional<double> parse_number(std::string_view text) {
  // Most cells are short plain decimals. Their digits and their power of ten are then both exact as
  // doubles, so one division rounds correctly.
  static constexpr std::array<double, 19> kPowers{1,    1e1,  1e2,  1e3,  1e4,  1e5,  1e6,
                                                  1e7,  1e8,  1e9,  1e10, 1e11, 1e12, 1e13,
                                                  1e14, 1e15, 1e16, 1e17, 1e18};
  constexpr uint64_t kLargestExact = uint64_t{1} << 53U;
  if (text.size() > kPowers.size()) return parse_any_number(text);
  uint64_t digits = 0;
  size_t at = 0;
  const auto read_digits = [&] {
    const size_t start = at;
    for (; at < text.size() && text[at] >= '0' && text[at] <= '9'; ++at)
      digits = digits * 10 + (text[at] - '0');
    return at - start;
  };
  const size_t whole = read_digits();
  size_t decimals = 0;
  if (at < text.size() && text[at] == '.') {
    ++at;
    decimals = read_digits();
  }
  if (whole == 0 || at < text.size() || digits > kLargestExact) return parse_any_number(text);
  return static_cast<double>(static_cast<int64_t>(digits)) / kPowers[decimals];
}

/// The shortest text that reads back as `number`, without an exponent where that is reasonable.
std::string format_number(double number);
void append_number(std::string& out, double number);
/// `number` rounded to `digits` significant digits.
double significant(double number, int digits);
/// The power of ten of the first digit: 2 for 999. Requires a finite number other than 0.
int magnitude_of(double number);
/// A computed number as it is stored: to 15 significant digits, as R writes it, so that 2.34 / 100
/// is 0.0234.
double without_noise(double number);
/// `a + b`, exact if both are short decimals that nearly cancel: 512.3 - 512.2 is 0.1, and not
/// 0.0999999999999091.
double sum_without_noise(double a, double b);
/// `number` to `decimals` places, with halves away from zero.
double round_to(double number, double decimals);
/// An ID without floating-point noise, so that 0.35000000000000003 is 0.35.
double canonical_id(double number);

inline bool is_whole(double number) {
  return std::isfinite(number) && number == std::floor(number);
}
/// Equality in which null equals null.
inline bool same_number(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }
/// The general case of `agree`.
bool agree_to_15_digits(double a, double b);
/// Whether two observations are the same but for arithmetic, so that they are no revision and no
/// conflict. Null agrees with null.
inline bool agree(double a, double b) { return same_number(a, b) || agree_to_15_digits(a, b); }
/// Whether two computed numbers differ by no more than rounding, as 0.1 + 0.2 and 0.3 do.
/// Thresholds use it so that a value that is on one by arithmetic is on it here.
inline bool nearly_equal(double a, double b) {
  const double gap = std::abs(a - b);
  return a == b || (std::isfinite(gap) && gap <= 1e-13 * std::min(std::abs(a), std::abs(b)));
}
/// The quantile of sorted values, interpolated as R's default does. Null if there are none.
double quantile_of(std::span<const double> sorted, double level);

}  // namespace hubtarget

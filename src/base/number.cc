#include "base/number.h"

#include <array>
#include <charconv>
#include <cstdint>

namespace hubtarget {

std::optional<double> parse_any_number(std::string_view text) {
  // std::from_chars refuses a plus sign, and takes "nan(anything)" for NaN.
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  double number = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  if (error != std::errc() || stop != end || text.ends_with(')')) return std::nullopt;
  return number;
}

void append_number(std::string& out, double number) {
  if (std::isnan(number)) {
    out += "NA";
    return;
  }
  if (std::isinf(number)) {
    out += number > 0 ? "Inf" : "-Inf";
    return;
  }
  std::array<char, 48> buffer;
  char* const first = buffer.data();
  char* const last = first + buffer.size();
  const double size = std::abs(number);
  char* end = nullptr;
  if (size < 1e15 && is_whole(number)) {
    end = std::to_chars(first, last, static_cast<int64_t>(number)).ptr;
  } else if (size >= 1e-6 && size < 1e15) {
    end = std::to_chars(first, last, number, std::chars_format::fixed).ptr;
  } else {
    end = std::to_chars(first, last, number).ptr;
  }
  out.append(first, end);
}

std::string format_number(double number) {
  std::string text;
  append_number(text, number);
  return text;
}

double significant(double number, int digits) {
  if (!std::isfinite(number)) return number;
  std::array<char, 48> buffer;
  const char* end = std::to_chars(buffer.data(), buffer.data() + buffer.size(), number,
                                  std::chars_format::scientific, digits - 1)
                        .ptr;
  std::from_chars(buffer.data(), end, number);
  return number;
}

int magnitude_of(double number) {
  const double size = std::abs(number);
  const auto power = static_cast<int>(std::floor(std::log10(size)));
  // Just below a power of ten, the logarithm rounds up to it.
  return std::pow(10, power) > size ? power - 1 : power;
}

double without_noise(double number) { return is_whole(number) ? number : significant(number, 15); }

double sum_without_noise(double a, double b) {
  constexpr int kDigits = 12;
  // Rounding a difference of thirds would add more noise than it takes away.
  const auto is_decimal = [](double x) {
    return std::abs(significant(x, kDigits) - x) <= 4e-16 * std::abs(x);
  };
  const double sum = a + b;
  const double larger = std::max(std::abs(a), std::abs(b));
  const bool nearly_cancels = std::abs(sum) < larger / 2;
  if (!nearly_cancels || is_whole(sum) || !is_decimal(a) || !is_decimal(b)) return sum;
  const int digits = kDigits + 1 - (magnitude_of(larger) - magnitude_of(sum));
  return digits < 1 ? 0 : significant(sum, digits);
}

double round_to(double number, double decimals) {
  const double scale = std::pow(10, decimals);
  const double scaled = number * scale;
  // A number that is a half by arithmetic is one here: 1.005 * 100 gives 100.49999999999999.
  const double halves = std::round(2 * scaled);
  const double snapped = nearly_equal(2 * scaled, halves) ? halves / 2 : scaled;
  return std::round(snapped) / scale;
}

bool agree_to_15_digits(double a, double b) {
  const double gap = std::abs(a - b);
  const double size = std::min(std::abs(a), std::abs(b));
  if (!std::isfinite(gap) || gap > 2e-14 * size) return false;
  // A sum's own error can carry it across a half, so that it rounds to the next number. Two numbers
  // of 15 digits are further apart than this, even as doubles.
  const double last_digit = std::pow(10, magnitude_of(size) - 14);
  return gap <= 0.8 * last_digit || significant(a, 15) == significant(b, 15);
}

double canonical_id(double number) {
  return is_whole(number) ? number + 0.0 : significant(number, 12);
}

double quantile_of(std::span<const double> sorted, double level) {
  if (sorted.empty()) return kNull;
  const double position = level * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<size_t>(position);
  const double part = position - static_cast<double>(below);
  if (part == 0) return sorted[below];
  return sorted[below] + part * (sorted[below + 1] - sorted[below]);
}

}  // namespace hubtarget

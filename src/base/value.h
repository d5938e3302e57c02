// The types of columns, and the value of one cell.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "base/calendar.h"
#include "base/number.h"

namespace hubtarget {

/// The five column types of the hubverse.
enum class Type : uint8_t { Text, Integer, Double, Date, Logical };

inline bool is_numeric(Type type) { return type == Type::Integer || type == Type::Double; }
/// R's name, as the config files use it: "character", "integer", "double", "Date" or "logical".
std::string_view r_name(Type type);
std::optional<Type> type_from_r_name(std::string_view name);
/// The type in a sentence: "a whole number".
std::string_view describe(Type type);

/// One cell. Dates and logicals are numbers here; their column knows the type. Null sorts first.
class Value {
 public:
  Value() = default;
  explicit Value(double number) {
    // Adding 0.0 turns -0 into 0.
    if (!std::isnan(number)) data_ = number + 0.0;
  }
  explicit Value(std::string text) : data_(std::move(text)) {}
  static Value count(int64_t count) { return Value(static_cast<double>(count)); }
  static Value text_or_null(const std::string& text) {
    return text.empty() ? Value() : Value(text);
  }

  bool is_null() const { return std::holds_alternative<std::monostate>(data_); }
  bool is_text() const { return std::holds_alternative<std::string>(data_); }
  /// kNull unless it is a number.
  double number() const {
    return std::holds_alternative<double>(data_) ? std::get<double>(data_) : kNull;
  }
  Day day() const { return to_day(number()); }
  /// Requires is_text().
  const std::string& text() const { return std::get<std::string>(data_); }

  bool operator==(const Value& other) const { return data_ == other.data_; }
  bool operator<(const Value& other) const { return data_ < other.data_; }

  struct Hash {
    size_t operator()(const Value& value) const { return std::hash<Data>()(value.data_); }
  };

 private:
  using Data = std::variant<std::monostate, double, std::string>;
  Data data_;
};

/// The canonical text of a value: ISO dates, TRUE and FALSE, NA for null.
std::string format_value(const Value& value, Type type);
/// Reads canonical text. The caller decides what spells null.
std::optional<Value> parse_value(std::string_view text, Type type);

}  // namespace hubtarget

#include "base/value.h"

#include "base/text.h"

namespace hubtarget {

namespace {

std::optional<Value> parse_logical_value(std::string_view text) {
  const std::string word = lower(text);
  if (word == "true" || word == "1") return Value(1);
  if (word == "false" || word == "0") return Value(0);
  return std::nullopt;
}

}  // namespace

std::string_view r_name(Type type) {
  switch (type) {
    case Type::Text: return "character";
    case Type::Integer: return "integer";
    case Type::Double: return "double";
    case Type::Date: return "Date";
    case Type::Logical: break;
  }
  return "logical";
}

std::optional<Type> type_from_r_name(std::string_view name) {
  for (const Type type : {Type::Text, Type::Integer, Type::Double, Type::Date, Type::Logical}) {
    if (r_name(type) == name) return type;
  }
  return std::nullopt;
}

std::string_view describe(Type type) {
  switch (type) {
    case Type::Text: return "text";
    case Type::Integer: return "a whole number";
    case Type::Double: return "a number";
    case Type::Date: return "a date";
    case Type::Logical: break;
  }
  return "true or false";
}

std::string format_value(const Value& value, Type type) {
  if (value.is_null()) return "NA";
  if (value.is_text()) return value.text();
  if (type == Type::Date) return format_date(value.day());
  if (type == Type::Logical) return value.number() != 0 ? "TRUE" : "FALSE";
  return format_number(value.number());
}

std::optional<Value> parse_value(std::string_view text, Type type) {
  if (type == Type::Text) {
    if (!is_utf8(text)) return std::nullopt;
    return Value(std::string(text));
  }
  if (type == Type::Date) {
    const auto day = parse_iso_date(text);
    if (!day) return std::nullopt;
    return Value(*day);
  }
  if (type == Type::Logical) return parse_logical_value(text);
  const auto number = parse_number(trim(text));
  if (!number) return std::nullopt;
  // "NaN" is null, which an integer column may hold too.
  if (type == Type::Integer && !is_whole(*number) && !std::isnan(*number)) return std::nullopt;
  return Value(*number);
}

}  // namespace hubtarget

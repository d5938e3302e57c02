#include "base/value.h"

#include "base/text.h"

namespace hubtarget {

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
  if (type == Type::Text)
    return is_utf8(text) ? std::optional(Value(std::string(text))) : std::nullopt;
  if (type == Type::Date) {
    const auto day = parse_iso_date(text);
    return day ? std::optional(Value(*day)) : std::nullopt;
  }
  if (type == Type::Logical) {
    const std::string word = lower(text);
    if (word == "true" || word == "1") return Value(1);
    return word == "false" || word == "0" ? std::optional(Value(0)) : std::nullopt;
  }
  const auto number = parse_number(trim(text));
  if (!number || (type == Type::Integer && !is_whole(*number) && !std::isnan(*number)))
    return std::nullopt;
  return Value(*number);
}

}  // namespace hubtarget

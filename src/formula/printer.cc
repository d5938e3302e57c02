// Prints a formula, with only the brackets and quotes that it needs.
#include "base/text.h"
#include "formula/expr.h"
#include "formula/precedence.h"

namespace hubtarget {
namespace {

/// `text` between two marks, with any mark inside it doubled.
std::string enclosed(const std::string& text, char mark) {
  std::string result(1, mark);
  for (const char c : text) {
    result += c;
    if (c == mark) result += c;
  }
  return result + mark;
}

std::string print_name(const std::string& name) {
  const auto is_in_word = [](char c) { return is_letter(c) || is_digit(c) || c == '_'; };
  const bool is_word = !name.empty() && !is_digit(name[0]) && std::ranges::all_of(name, is_in_word);
  const bool is_keyword = contains(Names{"and", "or", "not", "in", "true", "false", "NA"}, name);
  return is_word && !is_keyword ? name : enclosed(name, '`');
}

std::string print_list(const std::vector<Expr>& args, size_t first) {
  Names parts;
  for (size_t i = first; i < args.size(); ++i) parts.push_back(print_formula(args[i]));
  return join(parts);
}

int precedence_of(const Expr& expr) {
  if (expr.kind != Expr::Kind::Call) return Precedence::kNoOperator;
  return precedence(expr.name, expr.args.size());
}

/// In brackets if it is an operation that binds less tightly than `weakest`.
std::string print_operand(const Expr& operand, int weakest) {
  const std::string text = print_formula(operand);
  const int own = precedence_of(operand);
  const bool needs_brackets = own != Precedence::kNoOperator && own < weakest;
  return needs_brackets ? "(" + text + ")" : text;
}

std::string print_literal(const Expr& expr) {
  if (expr.literal.is_null()) return "NA";
  if (expr.type == Type::Logical) return expr.literal.number() != 0 ? "true" : "false";
  const std::string text = format_value(expr.literal, expr.type);
  return is_numeric(expr.type) ? text : enclosed(text, '"');
}

std::string print_lookup(const Expr& lookup) {
  std::string text = print_name(lookup.name);
  const bool has_written_keys = !lookup.args.empty() && !lookup.args[0].implied;
  if (has_written_keys) text += "[" + print_list(lookup.args, /*first=*/0) + "]";
  return text + "." + print_name(lookup.column);
}

std::string print_call(const Expr& call) {
  const int own = precedence_of(call);
  const int tighter = own + 1;
  if (own == Precedence::kNoOperator)
    return call.name + "(" + print_list(call.args, /*first=*/0) + ")";
  if (call.name == "in") {
    return print_operand(call.args[0], tighter) + " in [" + print_list(call.args, /*first=*/1) +
           "]";
  }
  if (call.args.size() == 1)
    return (call.name == "not" ? "not " : "-") + print_operand(call.args[0], own);
  // Comparisons do not chain, so they group from neither side.
  const bool groups_from_right = own == Precedence::kPower;
  const bool groups_from_left = !groups_from_right && own != Precedence::kComparison;
  const std::string left = print_operand(call.args[0], groups_from_left ? own : tighter);
  const std::string right = print_operand(call.args[1], groups_from_right ? own : tighter);
  return left + " " + call.name + " " + right;
}

}  // namespace

std::string print_formula(const Expr& expr) {
  if (expr.kind == Expr::Kind::Name) return print_name(expr.name);
  if (expr.kind == Expr::Kind::Literal) return print_literal(expr);
  if (expr.kind == Expr::Kind::Lookup) return print_lookup(expr);
  return print_call(expr);
}

}  // namespace hubtarget

#include "base/text.h"
#include "formula/expr.h"

namespace hubtarget {
namespace {

std::string enclosed(const std::string& text, char mark) {
  std::string result(1, mark);
  for (const char c : text) result.append(c == mark ? 2 : 1, c);
  return result + mark;
}

std::string print_name(const std::string& name) {
  const bool word = !name.empty() && !is_digit(name[0]) && std::ranges::all_of(name, [](char c) {
    return is_letter(c) || is_digit(c) || c == '_';
  });
  return word && !contains(Names{"and", "or", "not", "in", "true", "false", "NA"}, name)
             ? name
             : enclosed(name, '`');
}

std::string print_list(const std::vector<Expr>& args, size_t first) {
  Names parts;
  for (size_t i = first; i < args.size(); ++i) parts.push_back(print_formula(args[i]));
  return join(parts);
}

int strength(const Expr& expr) {
  return expr.kind == Expr::Kind::Call ? precedence(expr.name, expr.args.size()) : 0;
}

std::string print_operand(const Expr& operand, int weakest) {
  const std::string text = print_formula(operand);
  return strength(operand) > 0 && strength(operand) < weakest ? "(" + text + ")" : text;
}

}  // namespace

std::string print_formula(const Expr& expr) {
  if (expr.kind == Expr::Kind::Name) return print_name(expr.name);
  if (expr.kind == Expr::Kind::Literal) {
    if (expr.literal.is_null()) return "NA";
    if (expr.type == Type::Logical) return expr.literal.number() != 0 ? "true" : "false";
    const std::string text = format_value(expr.literal, expr.type);
    return is_numeric(expr.type) ? text : enclosed(text, '"');
  }
  if (expr.kind == Expr::Kind::Lookup) {
    const bool keyed = !expr.args.empty() && !expr.args[0].implied;
    return print_name(expr.name) + (keyed ? "[" + print_list(expr.args, 0) + "]." : ".") +
           print_name(expr.column);
  }
  const int own = strength(expr);
  if (own == 0) return expr.name + "(" + print_list(expr.args, 0) + ")";
  if (expr.name == "in")
    return print_operand(expr.args[0], own + 1) + " in [" + print_list(expr.args, 1) + "]";
  if (expr.args.size() == 1)
    return (expr.name == "not" ? "not " : "-") + print_operand(expr.args[0], own);
  const bool from_left = expr.name != "^" && own != precedence("==", 2);
  return print_operand(expr.args[0], from_left ? own : own + 1) + " " + expr.name + " " +
         print_operand(expr.args[1], expr.name == "^" ? own : own + 1);
}

void for_each_node(const Expr& expr, const std::function<void(const Expr&)>& visit) {
  visit(expr);
  if (expr.definition) for_each_node(*expr.definition, visit);
  for (const Expr& arg : expr.args) for_each_node(arg, visit);
}

Names names_in(const std::optional<Expr>& formula) {
  Names names;
  if (formula) {
    for_each_node(*formula, [&](const Expr& node) {
      if (node.kind == Expr::Kind::Name) add_once(names, node.name);
    });
  }
  return names;
}

}  // namespace hubtarget

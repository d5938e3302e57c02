#include "formula/checker.h"

#include <fmt/format.h>

#include "base/input_limits.h"
#include "formula/functions.h"

namespace hubtarget {
namespace {

/// A window or a stratum evaluates its argument for many rows per row; this is the assumed number.
constexpr int64_t kFanOut = 50;

// What counts against an overload. An argument that must change its type weighs more than a result
// that is not of the wanted type.
constexpr int kStrainOfConversion = 2;
constexpr int kStrainOfUnwantedResult = 1;

bool is_date_literal(const Expr& expr) {
  return expr.kind == Expr::Kind::Literal && expr.literal.is_text() &&
         parse_iso_date(expr.literal.text());
}

/// How far `expr` must bend to be of `type`, or nothing if it cannot.
std::optional<int> strain(const Expr& expr, Type type) {
  if (is_date_literal(expr)) {
    if (type == Type::Date) return 0;
    if (type == Type::Text) return kStrainOfConversion;
    return std::nullopt;
  }
  if (expr.flexible) return expr.type == Type::Date && type == Type::Date ? 0 : kStrainOfConversion;
  if (expr.type == type) return 0;
  return std::nullopt;
}

/// How far a call must bend to be one of `function`, or nothing if it cannot.
std::optional<int> strain_of_call(const Expr& call, const Function& function,
                                  std::optional<Type> wanted) {
  const auto types = function.parameter_types(call.args.size());
  if (!types) return std::nullopt;
  int total = 0;
  if (wanted && *wanted != function.result_type()) total += kStrainOfUnwantedResult;
  for (size_t i = 0; i < types->size(); ++i) {
    const std::optional<int> of_argument = strain(call.args[i], (*types)[i]);
    if (!of_argument) return std::nullopt;
    total += *of_argument;
  }
  return total;
}

/// The first of the overloads with the least strain, or null if none fits.
const Function* best_overload(const Expr& call, std::optional<Type> wanted) {
  const Function* best = nullptr;
  int least = 0;
  for (const Function& function : functions()) {
    if (function.name != call.name) continue;
    const std::optional<int> total = strain_of_call(call, function, wanted);
    if (total && (best == nullptr || *total < least)) {
      best = &function;
      least = *total;
    }
  }
  return best;
}

/// Gives `expr` the type that its place needs, or throws.
void settle(Expr& expr, Type type) {
  if (!strain(expr, type)) {
    throw FormulaError(
        expr.offset, fmt::format("This is {}, but {} is needed here.{}", describe(expr.type),
                                 describe(type), type == Type::Text ? " Put text in quotes." : ""));
  }
  if (type == Type::Date && is_date_literal(expr))
    expr.literal = parse_value(expr.literal.text(), type).value_or(Value());
  expr.type = type;
}

std::string describe_all(const std::vector<Type>& types) {
  Names words;
  for (const Type type : types) words.emplace_back(describe(type));
  return "(" + join(words) + ")";
}

[[noreturn]] void fail_call(const Expr& call) {
  Names known;
  Names forms;
  for (const Function& function : functions()) {
    if (is_letter(function.name[0])) add_once(known, function.name);
    if (function.name != call.name) continue;
    forms.push_back(describe_all(function.parameter_types(function.fewest_arguments()).value()));
  }
  if (forms.empty()) {
    throw FormulaError(call.offset, fmt::format("There is no function {}.{}", quote(call.name),
                                                did_you_mean(call.name, known)));
  }
  std::vector<Type> given;
  for (const Expr& arg : call.args) given.push_back(arg.type);
  throw FormulaError(call.offset, fmt::format("{} takes {}, but is given {}.", quote(call.name),
                                              join(forms, " or "), describe_all(given)));
}

void require_depth_in_limit(const Expr& expr, int depth) {
  if (depth <= limits::kFormulaDepth) return;
  throw FormulaError(expr.offset, fmt::format("With its names expanded, the formula nests "
                                              "deeper than the limit of {}. Simplify it.",
                                              limits::kFormulaDepth));
}

/// Adds the cost and the depth of a node's checked parts to its own.
void add_size_of_parts(Expr& expr) {
  const bool fans_out = expr.function != nullptr && (expr.function->reach == Reach::Window ||
                                                     expr.function->reach == Reach::Stratum);
  const int64_t evaluations = fans_out ? kFanOut : 1;
  const auto include = [&](const Expr& part) {
    expr.cost += part.cost * evaluations;
    expr.depth = std::max(expr.depth, part.depth + 1);
  };
  for (const Expr& arg : expr.args) include(arg);
  if (expr.definition) include(*expr.definition);
}

class Checker {
 public:
  explicit Checker(Symbols& symbols) : symbols_(symbols) {}

  /// `wanted` only helps to choose among overloads. It is for the caller to `settle` the type.
  void check(Expr& expr, std::optional<Type> wanted) {
    // The depth is tested on the way down, to bound this recursion, and again on the way up, since
    // a name that was checked earlier is not entered again.
    ++symbols_.depth();
    require_depth_in_limit(expr, symbols_.depth());
    switch (expr.kind) {
      case Expr::Kind::Literal: expr.flexible = expr.literal.is_null(); break;
      case Expr::Kind::Name: symbols_.resolve_name(expr); break;
      case Expr::Kind::Lookup: check_lookup(expr); break;
      case Expr::Kind::Call: check_call(expr, wanted); break;
    }
    add_size_of_parts(expr);
    require_depth_in_limit(expr, expr.depth);
    if (expr.cost > limits::kFormulaCost) {
      throw FormulaError(expr.offset,
                         "With its names and windows expanded, the formula is past the limit of "
                         "size. Simplify it.");
    }
    --symbols_.depth();
  }

 private:
  void check_lookup(Expr& lookup) {
    const auto keys = symbols_.table_keys(lookup);
    if (lookup.args.empty()) {
      for (const auto& key : keys) {
        lookup.args.push_back({.kind = Expr::Kind::Name,
                               .name = key.first,
                               .offset = lookup.offset,
                               .implied = true});
      }
    }
    if (lookup.args.size() != keys.size()) {
      throw FormulaError(lookup.offset, fmt::format("The table {} has {}.", quote(lookup.name),
                                                    count_of(std::ssize(keys), "key")));
    }
    for (size_t i = 0; i < keys.size(); ++i) {
      const Type key_type = formula_type(keys[i].second);
      Expr& key = lookup.args[i];
      check(key, key_type);
      // A table's own keys have no type, so a computed number or date can be among them.
      const bool keeps_its_type =
          key_type == Type::Text && !key.flexible && key.type != Type::Logical;
      if (!keeps_its_type) settle(key, key_type);
    }
    lookup.flexible = true;
  }

  void check_call(Expr& call, std::optional<Type> wanted) {
    const bool passes_type_on = call.name == "if" || call.name == "coalesce";
    for (Expr& arg : call.args) check(arg, passes_type_on ? wanted : std::nullopt);
    call.function = best_overload(call, wanted);
    if (call.function == nullptr) fail_call(call);
    const std::vector<Type> types = call.function->parameter_types(call.args.size()).value();
    for (size_t i = 0; i < types.size(); ++i) settle(call.args[i], types[i]);
    call.type = call.function->result_type();
    if (call.function->reach != Reach::Row) symbols_.resolve_call(call);
  }

  Symbols& symbols_;
};

}  // namespace

void check_formula(Expr& expr, Symbols& symbols, std::optional<Type> expected) {
  if (expected) expected = formula_type(*expected);
  Checker(symbols).check(expr, expected);
  if (expected) settle(expr, *expected);
  else if (is_date_literal(expr)) settle(expr, Type::Date);
  else if (expr.kind == Expr::Kind::Lookup) expr.type = symbols.natural_type(expr);
}

}  // namespace hubtarget

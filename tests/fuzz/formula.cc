// A formula prints as text that means the same, and one that passes the checker can be evaluated.
#include "formula/checker.h"
#include "formula/scope.h"
#include "fuzz.h"

using namespace hubtarget;

namespace {

/// The names n, t, d and l are a number, a text, a date and a logical, each with awkward values.
class FourNames final : public Symbols, public Scope {
 public:
  static constexpr size_t kRows = 4;

  void resolve_name(Expr& name) override {
    const size_t which = std::string_view("ntdl").find(name.name);
    if (name.name.size() != 1 || which == std::string_view::npos)
      throw FormulaError(name.offset, "unknown");
    name.type = std::array{Type::Double, Type::Text, Type::Date, Type::Logical}[which];
  }
  std::vector<std::pair<std::string, Type>> table_keys(const Expr& /*lookup*/) override {
    return {{"t", Type::Text}};
  }
  Type natural_type(const Expr& /*lookup*/) override { return Type::Double; }
  void resolve_call(Expr& call) override { throw FormulaError(call.offset, "out of reach"); }
  int& depth() override { return depth_; }

 private:
  size_t size() const override { return kRows; }
  Column named(const Expr& name) override {
    if (name.type == Type::Text)
      return Column::of(name.type, {Value(""), Value("é"), Value("2024-02-29"), Value()});
    if (name.type == Type::Date) return {name.type, Numbers{kFirstDay, 20'000, kLastDay, kNull}};
    return {name.type,
            name.type == Type::Logical ? Numbers{0, 1, 1, kNull} : Numbers{0, -2.5, 1e308, kNull}};
  }
  Column look_up(const Expr& lookup, const std::vector<Column>& /*keys*/) override {
    return named(lookup);
  }

  int depth_ = 0;
};

bool same_tree(const Expr& a, const Expr& b) {
  return a.kind == b.kind && a.name == b.name && a.column == b.column && a.literal == b.literal &&
         std::ranges::equal(a.args, b.args, same_tree);
}

}  // namespace

void fuzz(std::string_view input) {
  if (!is_utf8(input)) return;
  std::optional<Expr> expr;
  try {
    expr = parse_formula(input);
  } catch (const FormulaError& error) {
    return require(error.offset() <= input.size());
  }
  require(same_tree(*expr, parse_formula(print_formula(*expr))));
  FourNames names;
  try {
    check_formula(*expr, names, std::nullopt);
  } catch (const FormulaError& error) {
    return require(error.offset() <= input.size());
  }
  const Column result = names.evaluate(*expr);
  require(result.size() == FourNames::kRows && formula_type(result.type()) == expr->type);
  for (size_t row = 0; row < result.size(); ++row)
    require(result.is_null(row) ||
            parse_value(result.format(row), result.type()) == result.at(row));
}

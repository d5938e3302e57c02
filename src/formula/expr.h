// The formula language: its syntax tree, parser and printer.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "base/text.h"
#include "base/value.h"

namespace hubtarget {

struct Function;

struct Expr {
  enum class Kind : uint8_t {
    Literal,
    Name,
    /// `name[args].column`: a cell of a look-up table.
    Lookup,
    /// A function, or an operator under its symbol.
    Call,
  };

  Kind kind = Kind::Literal;
  std::string name;
  /// A look-up's column. For a name in a source's formula: the hub's column that it fills, if any.
  std::string column;
  Value literal;
  std::vector<Expr> args;
  /// Where it starts in the formula, in bytes.
  size_t offset = 0;

  // The checker sets the rest. All numbers are Type::Double.
  Type type = Type::Double;
  /// Its cells have no type of their own, and are read as `type` because its place asks for that.
  /// One that starts out as a date is taken for one where its place leaves a choice.
  bool flexible = false;
  /// A name that means the hub's column even if a source has one so named, as does the key that
  /// the checker supplies for a look-up written without one.
  bool implied = false;
  const Function* function = nullptr;
  /// The formula that a `let` name stands for.
  std::shared_ptr<const Expr> definition;
  /// An estimate of the column operations that it takes, and its depth with names expanded.
  int64_t cost = 1;
  int depth = 1;

  /// Whether it is a name, and not that of a `let`. Its value is then not computed.
  bool is_plain_name() const { return kind == Kind::Name && !definition; }
};

class FormulaError : public std::runtime_error {
 public:
  FormulaError(size_t offset, const std::string& message)
      : std::runtime_error(message), offset_(offset) {}
  size_t offset() const { return offset_; }

 private:
  size_t offset_;
};

/// `text` is UTF-8. Throws FormulaError.
Expr parse_formula(std::string_view text);
/// Text that parses back to the same tree.
std::string print_formula(const Expr& expr);
/// Visits every node, parents first, including the definitions of names.
void for_each_node(const Expr& expr, const std::function<void(const Expr&)>& visit);
bool has_lookup(const Expr& formula);
/// The names that a formula uses, each once.
Names names_in(const std::optional<Expr>& formula);

}  // namespace hubtarget

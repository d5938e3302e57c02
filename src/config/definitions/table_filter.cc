#include "config/definitions/table_filter.h"

#include "base/errors.h"
#include "formula/checker.h"
#include "formula/scope.h"

namespace hubtarget {
namespace {

/// Any name may be a column: `TableFilter::apply` checks them against each part's header.
class OwnColumnSymbols final : public Symbols {
 public:
  void resolve_name(Expr& name) override {
    name.type = Type::Text;
    name.flexible = true;
  }
  std::vector<std::pair<std::string, Type>> table_keys(const Expr& lookup) override {
    refuse(lookup);
  }
  Type natural_type(const Expr& lookup) override { refuse(lookup); }
  void resolve_call(Expr& call) override { refuse(call); }
  int& depth() override { return depth_; }

 private:
  [[noreturn]] static void refuse(const Expr& expr) {
    throw FormulaError(expr.offset, "A table's filter can use only the cells of its own row.");
  }
  int depth_ = 0;
};

class OwnColumnScope final : public Scope {
 public:
  explicit OwnColumnScope(const RawTable& table) : table_(table) {}

 private:
  size_t size() const override { return table_.size(); }
  Column named(const Expr& name) override {
    return table_.get(name.name, name.type, {.needed = needed()});
  }
  Column look_up(const Expr& /*lookup*/, const std::vector<Column>& /*keys*/) override {
    throw std::logic_error("The checker lets no look-up into a table's filter.");
  }

  const RawTable& table_;
};

}  // namespace

TableFilter::TableFilter(const Yaml& yaml) : yaml_(yaml) {
  try {
    condition_ = parse_formula(yaml.text());
    OwnColumnSymbols symbols;
    check_formula(condition_, symbols, Type::Logical);
  } catch (const FormulaError& error) {
    yaml.fail(error.what(), error.offset());
  }
}

RawTable TableFilter::apply(const RawTable& table) const {
  for (const std::string& column : columns()) {
    if (!table.has(column)) {
      yaml_.fail(fmt::format("{} has no column {}.{}", printable(table.name()), quote(column),
                             suggest(column, table.header())));
    }
  }
  const Rows kept = OwnColumnScope(table).evaluate(condition_).rows_where([](const Value& holds) {
    return holds == Value(1.0);
  });
  if (kept.empty())
    yaml_.fail(fmt::format("No row of {} meets this. Correct it.", printable(table.name())));
  return table.take(kept);
}

}  // namespace hubtarget

#include "config/loaders/stored_names.h"

#include "io/messy/spellings.h"

namespace hubtarget {
namespace {

class Binder {
 public:
  Binder(const SourceDefinition& source, const Fields& columns, const Tasks& tasks,
         const std::string& date_column)
      : tasks_(tasks) {
    for (const Field& field : columns) {
      const bool is_listed_text = tasks.type_of(field.name) == Type::Text;
      if (!is_listed_text && field.name != date_column) continue;
      filled_.emplace(fold_name(field.name), field);
      const auto origin = source.columns.find(field.name);
      if (origin != source.columns.end())
        filled_.insert_or_assign(fold_name(origin->second.plain_column()), field);
    }
  }

  /// `own` is the hub's column that the formula gives, if any. Its inputs stay as they are written.
  void bind(Expr& expr, const std::string& own) const {
    if (expr.kind == Expr::Kind::Name) {
      const auto found = filled_.find(fold_name(expr.name));
      if (found == filled_.end()) return;
      const Field& filled = found->second;
      if (filled.name != own && filled.type == expr.type) expr.column = filled.name;
      return;
    }
    for (Expr& arg : expr.args) {
      // A table has its own spelling of its keys.
      const bool is_key = expr.kind == Expr::Kind::Lookup && arg.kind == Expr::Kind::Name;
      if (!is_key) bind(arg, own);
    }
    if (expr.kind == Expr::Kind::Call && contains(Names{"==", "!=", "in"}, expr.name))
      bind_comparison(expr.args);
  }

 private:
  void bind_comparison(std::vector<Expr>& operands) const {
    const auto name = std::ranges::find_if(operands, [](const Expr& operand) {
      return operand.kind == Expr::Kind::Name && operand.type == Type::Text &&
             !operand.column.empty();
    });
    if (name == operands.end()) return;
    const ListedValues listed(tasks_.listed.at(name->column).values());
    for (Expr& operand : operands) {
      if (operand.kind != Expr::Kind::Literal || !operand.literal.is_text()) continue;
      const auto stored = listed.find(operand.literal.text());
      if (stored) operand.literal = Value(*stored);
    }
  }

  const Tasks& tasks_;
  /// By the folded name of a source's column: the hub's column that it fills.
  std::map<std::string, Field> filled_;
};

}  // namespace

void bind_stored_names(SourceDefinition& source, const Fields& columns, const Tasks& tasks,
                       const std::string& date_column) {
  const Binder binder(source, columns, tasks, date_column);
  if (source.filter) binder.bind(*source.filter, /*own=*/"");
  for (auto& [column, origin] : source.columns) {
    if (origin.formula) binder.bind(*origin.formula, column);
  }
  for (auto& [target, origin] : source.wide) {
    if (origin.formula) binder.bind(*origin.formula, "observation");
  }
}

}  // namespace hubtarget

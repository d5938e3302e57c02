#include "ingest/row_filter.h"

#include "ingest/source_scope.h"

namespace hubtarget {
namespace {

bool is_text_literal(const Expr& expr) {
  return expr.kind == Expr::Kind::Literal && expr.literal.is_text();
}

/// A name can be both a column of the table and a column of the hub that is computed from it. It
/// means the table's, unless it is compared only with text that the table's does not have: then the
/// stored values must be meant.
void settle_shared_names(Expr& expr, const HubConfig& config, const RawTable& table) {
  for (Expr& arg : expr.args) settle_shared_names(arg, config, table);
  if (expr.kind != Expr::Kind::Call || !contains(Names{"==", "!=", "in"}, expr.name)) return;
  const auto name = std::ranges::find_if_not(expr.args, is_text_literal);
  if (name == expr.args.end() || !std::all_of(name + 1, expr.args.end(), is_text_literal)) return;
  const bool names_hub_text =
      name->is_plain_name() && name->type == Type::Text && name->column == name->name;
  if (!names_hub_text || !table.has(name->name)) return;
  const CellHints hints{.listed = &config.tasks().listed.at(name->name).values()};
  const Column written = table.get(name->name, Type::Text, hints);
  name->implied = std::ranges::none_of(expr.args, [&](const Expr& operand) {
    return is_text_literal(operand) && contains(written.levels(), operand.literal);
  });
}

}  // namespace

FilteredRows filter_rows(const HubConfig& config, const SourceDefinition& source,
                         const RawTable& table, Day as_of) {
  if (!source.filter) return {.kept = row_range(0, table.size())};
  Expr filter = *source.filter;
  settle_shared_names(filter, config, table);
  SourceScope scope(config, source, table, as_of);
  const Column holds = scope.evaluate(filter).plain();
  // A place for which a look-up has no code is none of those that the filter names. So a list of
  // places to keep drops it, and a list of places to drop lets it on, to be refused or unlisted.
  Column holds_if_unnamed = holds;
  if (contains(scope.lacks_key(), true)) {
    const Value level_that_no_filter_names("\x01");
    holds_if_unnamed = SourceScope(config, source, table, as_of, level_that_no_filter_names)
                           .evaluate(filter)
                           .plain();
  }

  Rows kept;
  Rows undecided;
  for (int32_t row = 0; std::cmp_less(row, table.size()); ++row) {
    if (!holds.is_null(row)) {
      if (holds.numbers()[row] == 1) kept.push_back(row);
    } else if (!scope.lacks_key()[row]) {
      undecided.push_back(row);
    } else if (holds_if_unnamed.numbers()[row] != 0) {
      kept.push_back(row);
    }
  }
  return {std::move(kept), std::move(undecided)};
}

}  // namespace hubtarget

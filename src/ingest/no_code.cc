#include "ingest/no_code.h"

#include <fmt/format.h>

#include "table/grouping.h"

namespace hubtarget {
namespace {

const char* const kNoCode = "none, where ";

/// The digits of a code less its leading zeros, or 0 if it is no number.
size_t digits_of(const Value& cell) {
  const std::string_view code = cell.is_null() ? "" : without_point_zero(cell.text());
  return all_digits(code) ? code.size() - std::min(code.find_first_not_of('0'), code.size()) : 0;
}

/// A formula cuts something out of any text. So where every listed place has a code of several
/// digits, it has found no place in "Unknown" or "0".
Rows rows_cut_from_no_code(const Column& codes, const Dictionary& listed, const Column& input) {
  const Rows known = codes.rows_where([&](const Value& code) { return listed.contains(code); });
  if (known.empty()) return {};
  const Column sound = input.take(known).compact();
  const size_t fewest = digits_of(std::ranges::min(sound.levels(), {}, digits_of));
  return input.rows_where([&](const Value& cell) { return digits_of(cell) + 1 < fewest; });
}

}  // namespace

Column with_levels_for_no_code(const Column& codes, const Dictionary& listed,
                               const ColumnOrigin& origin, const RawTable& table) {
  if (!origin.formula || origin.formula->is_plain_name() || table.has(origin.text)) return codes;
  Frame inputs(table.size());
  for (const std::string& input : names_in(origin.formula)) {
    if (table.has(input)) inputs.set(input, table.get(input, Type::Text));
  }
  Column usable = codes;
  if (inputs.names().size() == 1 && !has_lookup(*origin.formula))
    usable = codes.null_at(rows_cut_from_no_code(codes, listed, inputs.columns()[0]));

  const Rows unknown = usable.rows_where(&Value::is_null);
  const Groups places = group_rows(inputs.take(unknown));
  Values levels = usable.levels();
  Codes of_row = usable.codes();
  for (size_t i = 0; i < unknown.size(); ++i)
    of_row[unknown[i]] = static_cast<int32_t>(levels.size()) + places.of_row[i];
  for (const int32_t row : gather(unknown, places.first_row)) {
    const bool is_blank = std::ranges::all_of(
        inputs.columns(), [&](const Column& input) { return input.is_null(row); });
    levels.push_back(is_blank ? Value() : Value(kNoCode + inputs_of(*origin.formula, table, row)));
  }
  return Column::recode(Type::Text, levels, std::move(of_row));
}

bool is_no_code(const Value& level) { return level.is_text() && level.text().starts_with(kNoCode); }

std::string inputs_of(const Expr& formula, const RawTable& table, int32_t row) {
  const RawTable one = table.take(Rows{row});
  Names cells;
  for (const std::string& input : names_in(formula)) {
    if (!one.has(input)) continue;
    cells.push_back(
        fmt::format("{} is {}", printable(input), quote(one.get(input, Type::Text).format(0))));
  }
  return join(cells, " and ");
}

}  // namespace hubtarget

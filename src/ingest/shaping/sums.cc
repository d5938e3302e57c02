// Adds rows up, for the steps that combine repeats, days and levels.
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

/// NA if there is no term, or if any is NA.
double sum_of(Numbers& terms) {
  if (terms.empty() || std::ranges::any_of(terms, [](double term) { return std::isnan(term); }))
    return kNull;
  if (terms.size() == 1) return terms[0];
  // A fixed order gives the same digits whatever the order of the file.
  std::ranges::sort(terms);
  long double sum = 0;
  for (const double term : terms) sum += term;
  return to_precision_of(static_cast<double>(sum), std::max(-terms.front(), terms.back()));
}

Column shared_cells(const Column& extra, const GroupedRows& members) {
  Rows kept(members.size(), -1);
  for (size_t group = 0; group < members.size(); ++group) {
    const int32_t first = members[group][0];
    const auto is_as_first = [&](int32_t row) { return extra.same(row, first); };
    const bool shared_text =
        extra.type() == Type::Text && std::ranges::all_of(members[group], is_as_first);
    if (shared_text || members[group].size() == 1) kept[group] = first;
  }
  return extra.take(kept);
}

}  // namespace

double to_precision_of(double result, double largest_term) {
  if (!std::isfinite(result) || is_whole(result)) return result;
  const double cancelled_digits =
      std::floor(std::log10(largest_term)) - std::floor(std::log10(std::abs(result)));
  const int digits = 15 - static_cast<int>(std::max(cancelled_digits, 0.0));
  return digits < 1 ? 0 : significant(result, digits);
}

SourceRows add_up(const Subject& subject, const SourceRows& parts, const Groups& groups,
                  const std::vector<bool>& optional) {
  const GroupedRows members(groups);
  const Column values = parts.rows["observation"].plain();
  SourceRows result = parts.take(groups.first_row);
  Numbers sums(groups.size());
  Numbers terms;
  for (size_t group = 0; group < groups.size(); ++group) {
    terms.clear();
    for (const int32_t row : members[group]) {
      if (!optional[row] || !values.is_null(row)) terms.push_back(values.numbers()[row]);
      if (result.origins[group].is_filled) result.origins[group] = parts.origins[row];
    }
    sums[group] = sum_of(terms);
  }
  result.rows.set("observation", Column(values.type(), std::move(sums)));
  for (const std::string& name : subject.schema.extra_columns())
    result.rows.set(name, shared_cells(parts.rows[name], members));
  return result;
}

}  // namespace hubtarget::shaping

// Adds rows up, for the steps that combine repeats, days and levels.
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

/// NA if there is no term, or if any is NA. Otherwise it leaves them sorted.
double sum_of(Numbers& terms) {
  if (terms.empty() || std::ranges::any_of(terms, [](double term) { return std::isnan(term); }))
    return kNull;
  if (terms.size() == 1) return terms[0];
  // A fixed order gives the same digits whatever the order of the file.
  std::ranges::sort(terms);
  long double sum = 0;
  for (const double term : terms) sum += term;
  return static_cast<double>(sum);
}

/// A joined row has no extra columns, and so has no say in them.
Column shared_cells(const Column& extra, const SourceRows& parts, const GroupedRows& members) {
  Rows kept(members.size(), kNoRow);
  for (size_t group = 0; group < members.size(); ++group) {
    const int32_t first = members[group][0];
    const auto is_as_first = [&](int32_t row) {
      return parts.origins[row].is_joined || extra.same(row, first);
    };
    const bool shared_text =
        extra.type() == Type::Text && std::ranges::all_of(members[group], is_as_first);
    if (shared_text || members[group].size() == 1) kept[group] = first;
  }
  return extra.take(kept);
}

}  // namespace

SourceRows divided(SourceRows sums, const std::vector<int32_t>& counts) {
  const Column values = sums.rows["observation"].plain();
  Numbers means = values.numbers();
  for (size_t row = 0; row < means.size(); ++row) {
    means[row] /= counts[row];
    // Dividing shrinks the terms' errors too, so a mean a little below its largest term keeps all
    // its digits.
    int16_t& magnitude = sums.origins[row].magnitude;
    if (counts[row] > 1 && magnitude > RowOrigin::kOwnMagnitude) --magnitude;
  }
  sums.rows.set("observation", Column(values.type(), std::move(means)));
  return sums;
}

SourceRows without_noise(SourceRows rows) {
  const auto is_delivered = [](const RowOrigin& one) {
    return one.magnitude == RowOrigin::kDelivered;
  };
  if (std::ranges::all_of(rows.origins, is_delivered)) return rows;
  const Column values = rows.rows["observation"].plain();
  Numbers numbers = values.numbers();
  for (size_t row = 0; row < numbers.size(); ++row) {
    double& number = numbers[row];
    if (is_delivered(rows.origins[row]) || !std::isfinite(number) || is_whole(number)) continue;
    const int own = magnitude_of(number);
    const int digits = 15 - std::max(rows.origins[row].magnitude - own, 0);
    number = digits < 1 ? 0 : significant(number, digits);
  }
  rows.rows.set("observation", Column(values.type(), std::move(numbers)));
  return rows;
}

SourceRows add_up(const Subject& subject, const SourceRows& parts, const Groups& groups,
                  const std::vector<bool>& optional) {
  HUBTARGET_ASSERT(optional.size() == parts.size());
  const GroupedRows members(groups);
  const Column values = parts.rows["observation"].plain();
  SourceRows result = parts.take(groups.first_row);
  Numbers sums(groups.size());
  Numbers terms;
  for (size_t group = 0; group < groups.size(); ++group) {
    terms.clear();
    RowOrigin& origin = result.origins[group];
    int16_t magnitude = RowOrigin::kDelivered;
    int32_t source_rows = 0;
    bool is_joined = true;
    bool has_small_part = false;
    for (const int32_t row : members[group]) {
      source_rows += parts.origins[row].own_rows();
      has_small_part = has_small_part || parts.origins[row].has_small_part;
      is_joined = is_joined && parts.origins[row].is_joined;
      if (!optional[row] || !values.is_null(row)) terms.push_back(values.numbers()[row]);
      // The sum takes the place of its first row that the source gave.
      if (origin.is_filled) origin = parts.origins[row];
      magnitude = std::max(magnitude, parts.origins[row].magnitude);
    }
    sums[group] = sum_of(terms);
    origin.magnitude = magnitude;
    origin.source_rows = source_rows;
    origin.is_joined = is_joined;
    origin.has_small_part = has_small_part;
    if (terms.size() > 1) origin.add_term(std::max(-terms.front(), terms.back()));
  }
  result.rows.set("observation", Column(values.type(), std::move(sums)));
  for (const std::string& name : subject.schema.extra_columns())
    result.rows.set(name, shared_cells(parts.rows[name], parts, members));
  return result;
}

}  // namespace hubtarget::shaping

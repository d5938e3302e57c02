#include "table/filter.h"

#include <compare>

#include "base/errors.h"

namespace hubtarget {

namespace {

/// A key of `Where`, taken apart.
struct Condition {
  std::string column;
  std::string comparison;
};

/// A column's name may itself end like a comparison, and then wins.
Condition read_key(const std::string& key, const Names& columns) {
  if (contains(columns, key)) return {key, "="};
  for (const std::string comparison : {"=", "!=", "<=", ">=", "<", ">"}) {
    if (!key.ends_with(comparison)) continue;
    const std::string column(trim(std::string_view(key).substr(0, key.size() - comparison.size())));
    if (comparison != "=" || contains(columns, column)) return {column, comparison};
  }
  return {key, "="};
}

/// `NA` stands for null, and in a column of text for itself too.
Values read_values(const std::string& text, const Field& field) {
  Values values;
  if (text == "NA" || text.empty()) values.emplace_back();
  if (const auto value = parse_value(text, field.type); value && !text.empty())
    values.push_back(*value);
  if (values.empty())
    fail_usage("--where: {} must be {}, but is {}.", printable(field.name), describe(field.type),
               quote(text));
  return values;
}

bool is_among(const Values& values, const Value& value) {
  return std::ranges::any_of(values, [&](const Value& one) {
    return one == value || nearly_equal(one.number(), value.number());
  });
}

/// Texts that are both numbers compare as numbers, as quantile levels in a column of text must.
std::partial_ordering compare(const Value& value, const Value& bound) {
  const auto number = [](const Value& one) {
    return one.is_text() ? parse_number(one.text()).value_or(kNull) : one.number();
  };
  const double a = number(value);
  const double b = number(bound);
  if (value.is_text() && (std::isnan(a) || std::isnan(b))) return value.text() <=> bound.text();
  return nearly_equal(a, b) ? std::partial_ordering::equivalent : a <=> b;
}

}  // namespace

Filter::Filter(const Where& where, const Fields& fields) {
  for (const auto& [key, texts] : where) {
    const Condition condition = read_key(key, names_of(fields));
    const auto field = std::ranges::find(fields, condition.column, &Field::name);
    if (field == fields.end())
      fail_usage("--where: there is no column {}.{}", quote(condition.column),
                 suggest(condition.column, names_of(fields)));
    if (texts.empty()) fail_usage("--where: {} is given no value to keep.", printable(key));
    Wanted& wanted = wanted_.try_emplace(field->name, Wanted{.type = field->type}).first->second;
    for (const std::string& text : texts) {
      if (condition.comparison == "=") {
        wanted.values = std::move(wanted.values) + read_values(text, *field);
      } else if (condition.comparison == "!=") {
        wanted.excluded = std::move(wanted.excluded) + read_values(text, *field);
      } else {
        // A bound of whole numbers may lie between two.
        const Value bound = read_values(
            text, {field->name, is_numeric(field->type) ? Type::Double : field->type})[0];
        if (bound.is_null())
          fail_usage("--where: {} needs a value to compare with, and NA is none.", printable(key));
        wanted.bounds.push_back({.value = bound,
                                 .allows_below = condition.comparison.starts_with('<'),
                                 .allows_equal = condition.comparison.ends_with('=')});
      }
    }
  }
}

Where Filter::part_on(const Where& where, const Fields& fields) {
  const Names columns = names_of(fields);
  Where part = where;
  std::erase_if(part, [&](const auto& entry) {
    return !contains(columns, read_key(entry.first, columns).column);
  });
  return part;
}

Names Filter::columns() const {
  Names names;
  for (const auto& entry : wanted_) names.push_back(entry.first);
  return names;
}

Filter Filter::on(const Names& columns) const {
  Filter part = *this;
  std::erase_if(part.wanted_, [&](const auto& entry) { return !contains(columns, entry.first); });
  return part;
}

bool Filter::allows(const std::string& column, const Value& value) const {
  const auto found = wanted_.find(column);
  if (found == wanted_.end()) return true;
  const Wanted& wanted = found->second;
  if (!wanted.values.empty() && !is_among(wanted.values, value)) return false;
  if (is_among(wanted.excluded, value)) return false;
  return std::ranges::all_of(wanted.bounds, [&](const Bound& bound) {
    const std::partial_ordering order = compare(value, bound.value);
    if (std::is_eq(order)) return bound.allows_equal;
    return bound.allows_below ? std::is_lt(order) : std::is_gt(order);
  });
}

Rows Filter::matching(const Frame& frame) const {
  Rows rows = row_range(0, frame.size());
  for (const std::string& column : columns()) {
    if (!frame.has(column)) continue;
    const Column left = rows.size() == frame.size() ? frame[column] : frame[column].take(rows);
    rows = gather(rows, left.rows_where([&](const Value& value) { return allows(column, value); }));
  }
  return rows;
}

Frame Filter::apply(const Frame& frame) const {
  if (empty()) return frame;
  const Rows rows = matching(frame);
  return rows.size() == frame.size() ? frame : frame.take(rows);
}

const Value* Filter::first_unknown(const std::string& column, const Values& known) const {
  const auto wanted = wanted_.find(column);
  if (wanted == wanted_.end()) return nullptr;
  for (const Values* values : {&wanted->second.values, &wanted->second.excluded}) {
    for (const Value& value : *values) {
      if (!value.is_null() && value != Value("NA") && !contains(known, value)) return &value;
    }
  }
  return nullptr;
}

void Filter::require_known(const std::string& column, const Values& known) const {
  const Value* unknown = first_unknown(column, known);
  if (unknown == nullptr) return;
  const Type type = wanted_.at(column).type;
  const std::string text = format_value(*unknown, type);
  Values nearest_first = known;
  std::erase(nearest_first, Value());
  if (type != Type::Text)
    std::ranges::stable_sort(nearest_first, {}, [&](const Value& one) {
      return std::abs(one.number() - unknown->number());
    });
  Names candidates;
  for (const Value& one : nearest_first) candidates.push_back(format_value(one, type));
  std::string hint = suggest(text, candidates);
  if (type != Type::Text && !candidates.empty())
    hint = fmt::format(" Did you mean {}?", quote(candidates[0]));
  fail_usage("--where: no {} is {}.{}", printable(column), quote(text), hint);
}

}  // namespace hubtarget

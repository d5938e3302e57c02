#include "table/filter.h"

#include "base/errors.h"

namespace hubtarget {

Filter::Filter(const Where& where, const Fields& fields) {
  for (const auto& [column, texts] : where) {
    const auto field = std::ranges::find(fields, column, &Field::name);
    if (field == fields.end())
      fail_usage("--where: there is no column {}.{}", quote(column),
                 suggest(column, names_of(fields)));
    if (texts.empty()) fail_usage("--where: {} is given no value to keep.", printable(column));
    Wanted& wanted = wanted_.try_emplace(column, Wanted{field->type, {}}).first->second;
    for (const std::string& text : texts) {
      const bool null = text == "NA" || text.empty();
      if (null) wanted.values.emplace_back();
      const auto value = parse_value(text, field->type);
      if (value && !text.empty()) wanted.values.push_back(*value);
      else if (!null)
        fail_usage("--where: {} must be {}, but is {}.", printable(column), describe(field->type),
                   quote(text));
    }
  }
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
  const auto wanted = wanted_.find(column);
  if (wanted == wanted_.end()) return true;
  return std::ranges::any_of(wanted->second.values, [&](const Value& one) {
    return one == value || nearly_equal(one.number(), value.number());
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
  for (const Value& value : wanted->second.values) {
    if (!value.is_null() && value != Value("NA") && !contains(known, value)) return &value;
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
  const bool by_distance = type != Type::Text && !candidates.empty();
  fail_usage("--where: no {} is {}.{}", printable(column), quote(text),
             by_distance ? fmt::format(" Did you mean {}?", quote(candidates[0]))
                         : suggest(text, candidates));
}

}  // namespace hubtarget

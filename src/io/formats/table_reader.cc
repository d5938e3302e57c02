#include "io/formats/table_reader.h"

#include <set>

#include "base/errors.h"
#include "base/input_limits.h"

namespace hubtarget {
namespace {

/// Nothing if `value`, of type `from`, cannot be of `spec`'s type.
std::optional<Value> convert_value(const Value& value, Type from, const ColumnSpec& spec) {
  if (value.is_null()) return value;
  const bool exact = from == spec.type || (from == Type::Integer && spec.type == Type::Double);
  std::optional<Value> result = value;
  if (value.is_text() || !exact) {
    const std::string text = format_value(spec.role == Role::Key && from == Type::Double
                                              ? Value(canonical_id(value.number()))
                                              : value,
                                          from);
    const bool free_text = spec.role != Role::Key && spec.type == Type::Text;
    if (!free_text && (text.empty() || (text == "NA" && !spec.na_is_value))) return Value();
    if (from == Type::Logical) return std::nullopt;
    result = parse_value(text, spec.type);
  }
  if (result && spec.role == Role::Key && spec.type == Type::Double)
    return Value(canonical_id(result->number()));
  return result;
}

}  // namespace

Fields fields_of(const ColumnSpecs& specs) {
  Fields fields;
  for (const ColumnSpec& spec : specs) fields.push_back({spec.name, spec.type});
  return fields;
}

void Batch::require_clean(std::string_view advice) const {
  if (faults.empty()) return;
  const Fault& first = *std::ranges::min_element(
      faults, {}, [&](const Fault& fault) { return place(fault).position; });
  fail_at(place(first), "{} {}", first.problem, advice);
}

Batch Batch::take(std::span<const int32_t> wanted) const {
  Batch part{rows.take(wanted), start, std::vector<int64_t>(wanted.size()), {}};
  for (size_t i = 0; i < wanted.size(); ++i) part.positions[i] = position(wanted[i]);
  return part;
}

Batch Batch::concat(const std::vector<Batch>& parts) {
  if (parts.size() == 1) return parts[0];
  Batch all;
  all.start = parts.at(0).start;
  std::vector<Frame> frames;
  for (const Batch& part : parts) {
    for (Fault fault : part.faults) {
      if (fault.row >= 0) fault.row += static_cast<int32_t>(all.positions.size());
      all.faults.push_back(std::move(fault));
    }
    for (size_t row = 0; row < part.rows.size(); ++row) all.positions.push_back(part.position(row));
    frames.push_back(part.rows);
  }
  all.rows = Frame::concat(frames);
  return all;
}

Names TableReader::column_names() const {
  Names names;
  for (const StoredColumn& column : columns()) names.push_back(column.name);
  return names;
}

Batch TableReader::read_all(const ColumnSpecs& specs) {
  std::vector<Batch> parts;
  while (const Decode decode = next(specs, nullptr)) parts.push_back(decode());
  return parts.empty() ? Batch{.rows = Frame::empty(fields_of(specs))} : Batch::concat(parts);
}

void require_sound_header(const std::string& file, const Names& names) {
  if (names.size() > limits::kColumns) {
    fail_at({file}, "it has {} columns, and the limit is {}. Keep only those that are needed.",
            names.size(), limits::kColumns);
  }
  std::set<std::string_view> seen;
  for (const std::string& name : names) {
    if (!seen.insert(name).second)
      fail_at({file}, "two columns are named {}. Remove or rename one.", quote(name));
  }
}

bool is_date_serial(std::string_view cell) {
  const double days = parse_number(cell).value_or(kNull);
  return days >= 10'000 && days < 100'000;
}

std::string type_problem(const ColumnSpec& spec, std::string_view cell) {
  const std::string_view wanted = spec.type == Type::Text   ? "UTF-8 text"
                                  : spec.type == Type::Date ? "a date (YYYY-MM-DD)"
                                                            : describe(spec.type);
  const bool is_serial = spec.type == Type::Date && is_date_serial(cell);
  return fmt::format("{} is {}, which is not {}{}.", printable(spec.stored_name()), quote(cell),
                     wanted, is_serial ? " but looks like a spreadsheet's date serial" : "");
}

Column convert_column(const Column& found, const ColumnSpec& spec, std::vector<Fault>& faults) {
  if (spec.role == Role::Raw) return found;
  const bool plain = spec.role == Role::Data && is_numeric(spec.type);
  if (plain && !found.is_coded() && (found.type() == spec.type || found.type() == Type::Integer))
    return found.with_type(spec.type);
  const Column column = found.coded();
  Values levels;
  Dictionary refused;
  for (const Value& level : column.levels()) {
    const auto converted = convert_value(level, column.type(), spec);
    if (!converted) refused.add(level);
    levels.push_back(converted.value_or(Value()));
  }
  if (refused.size() > 0) {
    for (const int32_t row :
         column.rows_where([&](const Value& value) { return refused.contains(value); })) {
      faults.push_back(
          {row, 0, spec.name, column.format(row), type_problem(spec, column.format(row))});
    }
  }
  const Column result = levels == column.levels()
                            ? column.with_type(spec.type)
                            : Column::recode(spec.type, levels, column.codes());
  return plain ? result.plain() : result;
}

}  // namespace hubtarget

#include "io/formats/table_reader.h"

#include <set>

#include "base/errors.h"
#include "base/input_limits.h"

namespace hubtarget {
namespace {

bool holds_exactly(Type from, Type to) {
  return from == to || (from == Type::Integer && to == Type::Double);
}

/// Converts a value by way of its canonical text. Nothing if that is not of `spec`'s type.
std::optional<Value> convert_through_text(const Value& value, Type from, const ColumnSpec& spec) {
  const bool may_have_noise = spec.role == Role::Key && from == Type::Double;
  const std::string text =
      format_value(may_have_noise ? Value(canonical_id(value.number())) : value, from);
  const bool is_free_text = spec.role != Role::Key && spec.type == Type::Text;
  const bool spells_null = text.empty() || (text == "NA" && !spec.na_is_value);
  if (spells_null && !is_free_text) return Value();
  if (from == Type::Logical) return std::nullopt;
  return parse_value(text, spec.type);
}

/// Nothing if `value`, of type `from`, cannot be of `spec`'s type.
std::optional<Value> convert_value(const Value& value, Type from, const ColumnSpec& spec) {
  if (value.is_null()) return value;
  std::optional<Value> result = value;
  if (value.is_text() || !holds_exactly(from, spec.type))
    result = convert_through_text(value, from, spec);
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
  Batch part{
      .rows = rows.take(wanted), .start = start, .positions = std::vector<int64_t>(wanted.size())};
  for (size_t i = 0; i < wanted.size(); ++i) part.positions[i] = position(wanted[i]);
  return part;
}

Batch Batch::concat(const std::vector<Batch>& parts) {
  HUBTARGET_ASSERT(!parts.empty());
  if (parts.size() == 1) return parts[0];
  Batch all;
  all.start = parts[0].start;
  std::vector<Frame> frames;
  for (const Batch& part : parts) {
    for (Fault fault : part.faults) {
      if (fault.row != kNoRow) fault.row += static_cast<int32_t>(all.positions.size());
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
  while (const Decode decode = next(specs, /*skip=*/nullptr)) parts.push_back(decode());
  if (parts.empty()) return {.rows = Frame::empty(fields_of(specs))};
  return Batch::concat(parts);
}

void require_sound_header(const std::string& file, const Names& names) {
  require_few_columns(file, names.size());
  require_distinct_names(file, names);
}

void require_few_columns(const std::string& file, size_t count) {
  if (count <= limits::kColumns) return;
  fail_at({file}, "it has {} columns, and the limit is {}. Keep only those that are needed.", count,
          limits::kColumns);
}

void require_distinct_names(const std::string& file, const Names& names) {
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
  std::string_view wanted = describe(spec.type);
  if (spec.type == Type::Text) wanted = "UTF-8 text";
  if (spec.type == Type::Date) wanted = "a date (YYYY-MM-DD)";
  const bool is_serial = spec.type == Type::Date && is_date_serial(cell);
  return fmt::format("{} is {}, which is not {}{}.", printable(spec.stored_name()), quote(cell),
                     wanted, is_serial ? " but looks like a spreadsheet's date serial" : "");
}

Column convert_column(const Column& found, const ColumnSpec& spec, std::vector<Fault>& faults) {
  if (spec.role == Role::Raw) return found;
  const bool wants_plain = spec.role == Role::Data && is_numeric(spec.type);
  if (wants_plain && !found.is_coded() && holds_exactly(found.type(), spec.type))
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
    const auto is_refused = [&](const Value& value) { return refused.contains(value); };
    for (const int32_t row : column.rows_where(is_refused)) {
      const std::string cell = column.format(row);
      faults.push_back(
          {.row = row, .column = spec.name, .cell = cell, .problem = type_problem(spec, cell)});
    }
  }
  // Unchanged levels let the result share the codes.
  const Column result = levels == column.levels()
                            ? column.with_type(spec.type)
                            : Column::recode(spec.type, levels, column.codes());
  return wants_plain ? result.plain() : result;
}

}  // namespace hubtarget

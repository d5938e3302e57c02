#include "io/messy/raw_table.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/formats/csv_reader.h"
#include "io/formats/json_records.h"
#include "io/formats/parquet_reader.h"
#include "io/messy/dialect.h"

namespace hubtarget {
namespace {

/// The columns of `header` that are `wanted`, in any case and spacing.
ColumnSpecs raw_specs(const Names& header, const Names& wanted) {
  Names folded;
  for (const std::string& name : wanted) folded.push_back(fold_name(name));
  ColumnSpecs specs;
  for (const std::string& name : header) {
    if (contains(folded, fold_name(name))) specs.push_back({.name = name, .role = Role::Raw});
  }
  return specs;
}

/// Calls each column that has no name "column 3" or the like, unless another is called that.
/// Returns the new names.
Names name_by_position(Names& header) {
  Names given;
  for (size_t i = 0; i < std::min(header.size(), limits::kColumns); ++i) {
    const std::string name = fmt::format("column {}", i + 1);
    if (!header[i].empty() || !raw_specs(header, {name}).empty()) continue;
    header[i] = name;
    given.push_back(name);
  }
  return given;
}

/// Parts one after another, with the columns of any. A column whose type differs among them is
/// text.
Frame stack_cells(std::vector<Frame> parts) {
  Fields fields;
  for (const Frame& part : parts) {
    for (const Field& field : part.fields()) {
      const auto known = std::ranges::find(fields, field.name, &Field::name);
      if (known == fields.end()) fields.push_back(field);
      else if (known->type != field.type) known->type = Type::Text;
    }
  }
  for (Frame& part : parts) {
    for (const Field& own : part.fields()) {
      if (contains(fields, own)) continue;
      part.set(own.name, part[own.name].map(Type::Text, [&](const Value& cell) {
        // A number stays one among text, so that it is not read again with other marks.
        if (cell.is_null() || is_numeric(own.type)) return cell;
        return Value(format_value(cell, own.type));
      }));
    }
    part = part.conform(fields);
  }
  return Frame::concat(parts);
}

/// A line of only spaces, quotes and delimiters is no fault, whatever its number of fields.
void forgive_blank_lines(std::vector<Fault>& faults, char delimiter) {
  const std::string blanks = std::string(" \t\r\n\"") + delimiter;
  std::erase_if(faults, [&](const Fault& fault) {
    return fault.cell.find_first_not_of(blanks) == std::string::npos;
  });
}

/// The rows that hold something and do not repeat the header.
Rows data_rows(const Frame& cells, const Names& unnamed) {
  // For each row, how many of its cells are blank, and how many are their column's title.
  std::vector<size_t> blank(cells.size());
  std::vector<size_t> heading(cells.size());
  for (const std::string& name : cells.names()) {
    const std::string title = contains(unnamed, name) ? "" : name;
    const auto is_blank = [](const Value& cell) { return trim(cell.text()).empty(); };
    const auto is_title = [&](const Value& cell) { return trim(cell.text()) == title; };
    for (const int32_t row : cells[name].rows_where(is_blank)) ++blank[row];
    for (const int32_t row : cells[name].rows_where(is_title)) ++heading[row];
  }
  return rows_if(cells.size(), [&](size_t row) {
    return std::max(blank[row], heading[row]) < cells.names().size();
  });
}

}  // namespace

RawTable::RawTable(Batch cells, Names header, FormatOptions format)
    : cells_(std::move(cells)),
      header_(std::move(header)),
      header_place_{cells_.start.file},
      format_(std::move(format)) {}

RawTable RawTable::read(TableReader& reader, const std::string& name, const Names& wanted) {
  Batch cells = reader.read_all(raw_specs(reader.column_names(), wanted));
  cells.start.file = name;
  return {std::move(cells), reader.column_names(), {}};
}

RawTable RawTable::read(const File& file, const Names& wanted, const FormatOptions& format,
                        int64_t limit) {
  std::string bytes = file.read(limit);
  if (bytes.starts_with("PAR1")) {
    const auto reader = open_parquet(File::in_memory(file.name(), std::move(bytes)));
    return read(*reader, file.name(), wanted).with_format(format);
  }
  Names notes;
  std::string text = decode_text(std::move(bytes), file.name(), format, notes);
  RawTable table = looks_like_json(text)
                       ? read_json(std::move(text), file.name(), wanted, format)
                       : read_csv(std::move(text), file.name(), wanted, format, notes);
  if (!without(table.cells_.rows.names(), wanted + table.unnamed_).empty())
    notes.emplace_back("column names in another case or spacing");
  *table.notes_ = notes;
  return table;
}

RawTable RawTable::read_json(std::string text, const std::string& name, const Names& wanted,
                             const FormatOptions& format) {
  JsonRecords records = read_json_records(std::move(text), name, format.records, wanted);
  RawTable table(std::move(records.cells), std::move(records.keys), format);
  table.is_sparse_ = true;
  return table;
}

RawTable RawTable::read_csv(std::string text, const std::string& name, const Names& wanted,
                            const FormatOptions& format, Names& notes) {
  Dialect dialect = detect_dialect(text, name, wanted, format, notes);
  text.erase(0, dialect.offset);
  const Names unnamed = name_by_position(dialect.names);
  const Names kept = names_of(fields_of(raw_specs(dialect.names, wanted)));
  const CsvShape shape{.delimiter = dialect.delimiter,
                       .first_line = dialect.line,
                       .names = dialect.names,
                       .needed = kept};
  Batch cells =
      open_csv(File::in_memory(name, std::move(text)), shape)->read_all(raw_specs(kept, wanted));
  cells.start.file = name;
  forgive_blank_lines(cells.faults, dialect.delimiter);
  if (!kept.empty()) {
    cells.require_clean(
        "If the file is cut short, get a whole copy; otherwise mend or remove the line.");
  }

  // An unnamed column that nobody asks for, such as R's row numbers, is no part of the table.
  const Names left_out = without(unnamed, kept) + Names{""};
  RawTable table(std::move(cells), without(dialect.names, left_out), format);
  table.unnamed_ = unnamed;
  table.header_place_.position = dialect.line;
  table.delimiter_ = dialect.delimiter;
  const Rows rows = data_rows(table.cells_.rows, unnamed);
  if (rows.size() == table.size()) return table;
  if (!kept.empty()) notes.emplace_back("blank rows");
  return table.take(rows);
}

void RawTable::require_like_first_page(const RawTable& page) const {
  const Names new_columns = without(page.header_, header_);
  const bool has_other_columns = !new_columns.empty() || !without(header_, page.header_).empty();
  if (page.is_sparse_ != is_sparse_ || (has_other_columns && !is_sparse_)) {
    fail_at(
        page.header_place_,
        "its columns are not those of the first page, which are: {}. Each page needs the header.",
        list_of(header_));
  }
  const bool shares_no_column = new_columns == page.header_;
  if (page.size() > 0 && size() > 0 && shares_no_column) {
    fail_at({page.name()},
            "it has none of the first page's keys, but {}, so it may be an error. Try again later.",
            list_of(page.header_));
  }
}

RawTable RawTable::read_pages(const std::string& name, const std::vector<File>& pages,
                              const Names& wanted, const FormatOptions& format, int64_t limit) {
  HUBTARGET_ASSERT(!pages.empty());
  RawTable all = read(pages[0], wanted, format, limit);
  if (pages.size() == 1) return all;
  std::vector<Frame> parts{all.cells_.rows};
  for (const File& file : std::span(pages).subspan(1)) {
    const RawTable page = read(file, wanted, format, limit);
    all.require_like_first_page(page);
    for (const std::string& key : page.header_) add_once(all.header_, key);
    parts.push_back(page.cells_.rows);
  }
  all.cells_ = {.rows = stack_cells(parts),
                .start = {.file = name, .position = 1, .is_line = false}};
  all.header_place_ = {name};
  return all;
}

std::optional<std::string> RawTable::stored_name(const std::string& column) const {
  // Records that spell one key in two ways would each lack the other's.
  if (cells_.rows.has(column) && !is_sparse_) return column;
  Names alike = cells_.rows.names();
  std::erase_if(alike,
                [&](const std::string& name) { return fold_name(name) != fold_name(column); });
  if (alike.size() > 1) {
    fail_at(header_place_, "the columns {} could each be {}. Rename all but one.", list_of(alike),
            quote(column));
  }
  return alike.empty() ? std::nullopt : std::optional(alike[0]);
}

bool RawTable::has(const std::string& column) const { return stored_name(column).has_value(); }

RawTable RawTable::take(std::span<const int32_t> rows) const {
  RawTable result = *this;
  result.cells_ = cells_.take(rows);
  return result;
}

RawTable RawTable::with_format(FormatOptions format) const {
  RawTable result = *this;
  result.format_ = std::move(format);
  result.notes_ = std::make_shared<Names>(*notes_);
  return result;
}

RawTable RawTable::with_column(const std::string& name, Column cells) const {
  RawTable result = *this;
  const std::string stored = stored_name(name).value_or(name);
  result.cells_.rows.set(stored, std::move(cells));
  add_once(result.header_, stored);
  return result;
}

Names RawTable::distinct_columns() const {
  Names columns = header_;
  std::erase_if(columns,
                [&](const std::string& name) { return std::ranges::count(header_, name) > 1; });
  return columns;
}

std::string RawTable::understood() const {
  if (notes_->empty()) return "";
  return fmt::format("{}: understood {}.", printable(name()), join(*notes_, "; "));
}

}  // namespace hubtarget

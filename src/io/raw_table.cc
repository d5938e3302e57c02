#include "io/raw_table.h"

#include "base/errors.h"
#include "io/csv_reader.h"
#include "io/dialect.h"
#include "io/parquet_reader.h"

namespace hubtarget {
namespace {

ColumnSpecs raw_specs(const Names& header, const Names& wanted) {
  Names folded;
  for (const std::string& name : wanted) folded.push_back(fold_name(name));
  ColumnSpecs specs;
  for (const std::string& name : header) {
    if (contains(folded, fold_name(name))) specs.push_back({.name = name, .role = Role::Raw});
  }
  return specs;
}

/// The rows that hold something and do not repeat the header.
Rows data_rows(const Frame& cells) {
  std::vector<size_t> blank(cells.size());
  std::vector<size_t> heading(cells.size());
  for (const std::string& name : cells.names()) {
    for (const int32_t row :
         cells[name].rows_where([](const Value& cell) { return trim(cell.text()).empty(); }))
      ++blank[row];
    for (const int32_t row :
         cells[name].rows_where([&](const Value& cell) { return trim(cell.text()) == name; }))
      ++heading[row];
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
  if (bytes.starts_with("PAR1"))
    return read(*open_parquet(File::in_memory(file.name(), std::move(bytes))), file.name(), wanted)
        .with_format(format);
  Names notes;
  std::string text = decode_text(std::move(bytes), file.name(), format, notes);
  const Dialect dialect = detect_dialect(text, file.name(), wanted, format, notes);
  text.erase(0, dialect.offset);
  // Columns that nobody asks for may be unnamed or repeat a name.
  const Names kept = names_of(fields_of(raw_specs(dialect.names, wanted)));
  Names unique = dialect.names;
  for (size_t i = 0; i < unique.size(); ++i) {
    if (!contains(kept, unique[i])) unique[i] = fmt::format("\n{}", i);
  }
  Batch cells = open_csv(File::in_memory(file.name(), std::move(text)),
                         {dialect.delimiter, dialect.line, unique})
                    ->read_all(raw_specs(kept, wanted));
  cells.start.file = file.name();
  const std::string blanks = std::string(" \t\r\n\"") + dialect.delimiter;
  std::erase_if(cells.faults, [&](const Fault& fault) {
    return fault.cell.find_first_not_of(blanks) == std::string::npos;
  });
  if (!kept.empty())
    cells.require_clean(
        "If the file is cut short, get a whole copy; otherwise mend or remove the line.");

  RawTable table(std::move(cells), without(dialect.names, {""}), format);
  table.header_place_.position = dialect.line;
  table.delimiter_ = dialect.delimiter;
  const Rows rows = data_rows(table.cells_.rows);
  if (rows.size() < table.size() && !kept.empty()) notes.emplace_back("blank rows");
  if (std::ranges::any_of(kept, [&](const std::string& name) { return !contains(wanted, name); }))
    notes.emplace_back("column names in another case or spacing");
  *table.notes_ = notes;
  return rows.size() == table.size() ? table : table.take(rows);
}

std::optional<std::string> RawTable::stored_name(const std::string& column) const {
  if (cells_.rows.has(column)) return column;
  Names alike = cells_.rows.names();
  std::erase_if(alike,
                [&](const std::string& name) { return fold_name(name) != fold_name(column); });
  if (alike.size() > 1)
    fail_data("{}: the columns {} could each be {}. Rename all but one.", header_place_.text(),
              list_of(alike), quote(column));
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
  return result;
}

std::string RawTable::understood() const {
  return notes_->empty()
             ? ""
             : fmt::format("{}: understood {}.", printable(name()), join(*notes_, "; "));
}

}  // namespace hubtarget

#include "io/formats/csv_reader.h"

#include <arrow/csv/parser.h>

#include "io/arrow_status.h"
#include "io/formats/cell_index.h"
#include "io/formats/csv_records.h"
#include "io/formats/encoding.h"

namespace hubtarget {
namespace {

template <class Visit>
void for_each_cell(const arrow::csv::BlockParser& parser, int column, const Visit& visit) {
  int32_t row = 0;
  static_cast<void>(parser.VisitColumn(
      column, [&](const uint8_t* data, uint32_t size, bool quoted, auto... /*missing*/) {
        visit(row++, std::string_view(reinterpret_cast<const char*>(data), size), quoted);
        return arrow::Status::OK();
      }));
}

Column read_numbers(const arrow::csv::BlockParser& parser, int column, const ColumnSpec& spec,
                    std::vector<Fault>& faults) {
  Numbers numbers(parser.num_rows(), kNull);
  for_each_cell(parser, column, [&](int32_t row, std::string_view cell, bool /*quoted*/) {
    if (cell.empty() || cell == "NA") return;
    const auto number = parse_number(cell);
    if (number && (spec.type == Type::Double || is_whole(*number))) {
      numbers[row] = *number;
    } else if (const auto value = parse_value(cell, spec.type)) {
      // The slower way also takes spaces around a number, and NaN for an integer.
      numbers[row] = value->number();
    } else {
      faults.push_back({.row = row,
                        .column = spec.name,
                        .cell = std::string(cell),
                        .problem = type_problem(spec, cell)});
    }
  });
  return {spec.type, std::move(numbers)};
}

Column read_coded(const arrow::csv::BlockParser& parser, int column, const ColumnSpec& spec,
                  std::vector<Fault>& faults) {
  // Only free text tells a quoted "NA" from a bare one, and `convert_column` cannot see quotes.
  const bool free_text = spec.role == Role::Data && spec.type == Type::Text;
  CellIndex index;
  Codes codes(parser.num_rows());
  Rows nulls;
  for_each_cell(parser, column, [&](int32_t row, std::string_view cell, bool quoted) {
    if (free_text && !quoted && (cell.empty() || cell == "NA")) nulls.push_back(row);
    else codes[row] = index.add(cell);
  });
  Values levels = index.take_levels();
  for (const int32_t row : nulls) codes[row] = static_cast<int32_t>(levels.size());
  if (!nulls.empty()) levels.emplace_back();
  return convert_column(Column(Type::Text, std::move(levels), std::move(codes)), spec, faults);
}

/// Whether the hubverse's readers in both R and Python take `cell` for an integer or a logical.
bool is_plainly_spelled(std::string_view cell, Type type) {
  if (cell.empty() || cell == "NA") return true;
  if (type == Type::Logical)
    return cell == "TRUE" || cell == "FALSE" || cell == "true" || cell == "false";
  cell = trim(cell);
  if (cell.starts_with('-')) cell.remove_prefix(1);
  return all_digits(cell);
}

void find_loose_cells(const arrow::csv::BlockParser& parser, int column, const ColumnSpec& spec,
                      Batch& batch) {
  LooseCells loose{spec.stored_name()};
  for_each_cell(parser, column, [&](int32_t row, std::string_view cell, bool /*quoted*/) {
    // What we cannot read either is a fault of the batch.
    if (!is_plainly_spelled(cell, spec.type) && parse_value(cell, spec.type)) loose.add(row, cell);
  });
  if (loose.count > 0) batch.loose.push_back(std::move(loose));
}

/// Finds the line of each row and of each ragged record, for a block whose lines are not simply its
/// rows.
void place_records(const CsvBlock& block, char delimiter, size_t columns, bool any_ragged,
                   Batch& batch) {
  int64_t line = block.first_line;
  for (std::string_view rest = block.text; !rest.empty();) {
    const std::string_view record = take_record(rest, delimiter);
    if (!is_empty_record(record)) {
      const size_t fields = any_ragged ? parse_record(record, delimiter).size() : columns;
      if (fields == columns) {
        batch.positions.push_back(line);
      } else {
        batch.faults.push_back(
            {.row = kNoRow,
             .position = line,
             .cell = std::string(record),
             .problem = fmt::format("the header has {} fields, but this line has {}: {}.", columns,
                                    fields, quote(trim(record)))});
      }
    }
    line += count_line_breaks(record);
  }
}

[[noreturn]] void fail_unclosed_quote(const std::string& file, const CsvBlock& block,
                                      char delimiter) {
  size_t end = 0;
  while (const auto length = record_length(block.text.substr(end), delimiter)) end += *length;
  fail_at({file, block.first_line + count_line_breaks(block.text.substr(0, end))},
          "a quote here is never closed, so the file may be cut short. Get a whole copy, or close "
          "the quote.");
}

class CsvReader final : public TableReader {
 public:
  CsvReader(const File& file, const CsvShape& shape)
      : name_(file.name()),
        delimiter_(shape.delimiter),
        blocks_(file, shape.delimiter, shape.first_line),
        pending_(blocks_.next()) {
    const std::string_view header = pending_ ? cut_header(*pending_) : "";
    if (is_empty_record(header))
      fail_at({name_}, "the file is empty. A table needs at least its header.");
    if (!is_utf8(header) || contains(header, '\0')) {
      fail_at({name_, 1},
              "this is not UTF-8 text. Save it as UTF-8 CSV, or read it with `hubtarget ingest`.");
    }
    const Names names = shape.names.empty() ? parse_record(header, delimiter_) : shape.names;
    require_few_columns(name_, names.size());
    require_distinct_names(name_, shape.needed ? among(names, *shape.needed) : names);
    for (const std::string& name : names) columns_.push_back({.name = name});
  }

  const std::vector<StoredColumn>& columns() const override { return columns_; }

  Decode next(const ColumnSpecs& specs, const SkipTest& /*skip*/) override {
    std::optional<CsvBlock> block = std::exchange(pending_, std::nullopt);
    if (!block) block = blocks_.next();
    if (!block) return nullptr;
    return [block = *block, specs, names = column_names(), file = name_, delimiter = delimiter_] {
      return decode(block, specs, names, file, delimiter);
    };
  }

 private:
  /// Removes the header from the file's first block, and returns it.
  std::string_view cut_header(CsvBlock& block) const {
    if (block.text.starts_with(kByteOrderMark)) block.text.remove_prefix(kByteOrderMark.size());
    const std::string_view whole = block.text;
    const std::string_view header = take_header(block.text, delimiter_);
    const int64_t lines = count_line_breaks(whole.substr(0, whole.size() - block.text.size()));
    block.first_line += lines;
    block.line_breaks -= lines;
    return header;
  }

  static Batch decode(const CsvBlock& block, const ColumnSpecs& specs, const Names& names,
                      const std::string& file, char delimiter) {
    bool any_ragged = false;
    auto options = arrow::csv::ParseOptions::Defaults();
    options.delimiter = delimiter;
    options.quoting = block.text.find('"') != std::string_view::npos;
    options.invalid_row_handler = [&](const arrow::csv::InvalidRow&) {
      any_ragged = true;
      return arrow::csv::InvalidRowResult::Skip;
    };
    // Arrow's final parse takes an unclosed quote for a whole field, so the last line gets a line
    // break instead.
    const bool terminated = block.text.ends_with('\n');
    const std::string completed = terminated ? "" : std::string(block.text) + "\n";
    const std::string_view text = terminated ? block.text : completed;
    arrow::csv::BlockParser parser(options, static_cast<int32_t>(names.size()), /*first_row=*/-1,
                                   /*max_num_rows=*/INT32_MAX);
    uint32_t parsed = 0;
    check_read(parser.Parse(text, &parsed), file);
    if (parsed != text.size()) fail_unclosed_quote(file, block, delimiter);

    Batch batch{.rows = Frame(parser.num_rows()), .start = {file, block.first_line}};
    const bool lines_are_rows = terminated && parser.num_rows() == block.line_breaks;
    if (!lines_are_rows) place_records(block, delimiter, names.size(), any_ragged, batch);
    for (const ColumnSpec& spec : specs) {
      const auto column =
          static_cast<int>(std::ranges::find(names, spec.stored_name()) - names.begin());
      if (spec.role == Role::Data && is_numeric(spec.type)) {
        batch.rows.set(spec.name, read_numbers(parser, column, spec, batch.faults));
      } else {
        batch.rows.set(spec.name, read_coded(parser, column, spec, batch.faults));
      }
      if (spec.notes_spelling) find_loose_cells(parser, column, spec, batch);
    }
    return batch;
  }

  std::string name_;
  char delimiter_;
  CsvBlocks blocks_;
  /// The rest of the block that held the header, until `next` gives it.
  std::optional<CsvBlock> pending_;
  std::vector<StoredColumn> columns_;
};

}  // namespace

std::unique_ptr<TableReader> open_csv(const File& file, const CsvShape& shape) {
  return std::make_unique<CsvReader>(file, shape);
}

}  // namespace hubtarget

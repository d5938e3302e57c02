// Frames as CSV.
#include "base/input_limits.h"
#include "io/formats/frame_writer.h"

namespace hubtarget {
namespace {

std::string csv_cell(std::string text, bool must_quote, const CsvStyle& style) {
  const bool like_formula =
      !text.empty() && contains(std::string_view("=+-@\t\r\n"), text[0]) && !parse_number(text);
  if (style.spreadsheet_safe && like_formula) text.insert(0, "'");
  if (!must_quote && !text.empty() && text.find_first_of(",\"\r\n") == std::string::npos)
    return text;
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"') quoted += '"';
    quoted += c;
  }
  return quoted + "\"";
}

/// The cell for one level of a coded column. `null_cell` is what the file has for null elsewhere.
std::string csv_level_cell(const Value& level, Type type, bool na_is_value,
                           const std::string& null_cell, const CsvStyle& style) {
  if (level.is_null()) return na_is_value ? "" : null_cell;
  if (!level.is_text()) return format_value(level, type);
  const bool would_read_as_null = level.text() == "NA" && !na_is_value;
  return csv_cell(level.text(), /*must_quote=*/would_read_as_null, style);
}

class CsvWriter final : public FrameWriter {
 public:
  CsvWriter(OutputFile file, CsvStyle style) : file_(std::move(file)), style_(std::move(style)) {}

  void write(const Frame& part) override {
    if (!has_header_) {
      pending_ = csv_header(part.names(), style_);
      has_header_ = true;
    }
    const CsvRows rows(part, style_);
    for (size_t row = 0; row < part.size(); ++row) {
      rows.append(pending_, row);
      if (std::cmp_greater(pending_.size(), limits::kMiB / 4)) flush();
    }
  }

  void finish() override {
    flush();
    file_.close();
  }

 private:
  void flush() {
    file_.write(pending_);
    pending_.clear();
  }

  OutputFile file_;
  CsvStyle style_;
  bool has_header_ = false;
  std::string pending_;
};

}  // namespace

std::string csv_header(const Names& names, const CsvStyle& style) {
  Names cells;
  for (const std::string& name : names)
    cells.push_back(csv_cell(name, /*must_quote=*/false, style));
  return join(cells, ",") + style.line_break;
}

CsvRows::CsvRows(const Frame& frame, const CsvStyle& style)
    : frame_(frame),
      levels_(frame.names().size()),
      null_(style.empty_nulls ? "" : "NA"),
      line_break_(style.line_break) {
  // A line with one empty cell would be a blank line, which readers skip.
  if (levels_.size() == 1 && null_.empty()) null_ = "\"\"";
  for (size_t i = 0; i < levels_.size(); ++i) {
    const Column& column = frame.columns()[i];
    if (!column.is_coded()) continue;
    const bool na_is_value = contains(style.na_is_value, frame.names()[i]);
    const std::string separator = i + 1 < levels_.size() ? "," : line_break_;
    for (const Value& level : column.levels()) {
      levels_[i].push_back(csv_level_cell(level, column.type(), na_is_value, null_, style) +
                           separator);
    }
  }
}

void CsvRows::append(std::string& out, size_t row) const {
  for (size_t i = 0; i < levels_.size(); ++i) {
    const Column& column = frame_.columns()[i];
    if (column.is_coded()) {
      out += levels_[i][column.codes()[row]];
      continue;
    }
    if (column.is_null(row)) out += null_;
    else if (is_numeric(column.type())) append_number(out, column.numbers()[row]);
    else out += column.format(row);
    if (i + 1 < levels_.size()) out += ',';
    else out += line_break_;
  }
}

std::unique_ptr<FrameWriter> csv_writer(OutputFile file, const CsvStyle& style) {
  return std::make_unique<CsvWriter>(std::move(file), style);
}

}  // namespace hubtarget

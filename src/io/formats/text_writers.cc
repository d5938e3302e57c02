// Tables as JSON, Markdown and aligned text, and the choice of a writer.
#include "base/errors.h"
#include "base/input_limits.h"
#include "io/formats/frame_writer.h"

namespace hubtarget {
namespace {

std::string readable_cell(const Column& column, size_t row) {
  if (column.type() != Type::Double || is_whole(column.number(row)))
    return printable(column.format(row));
  const double number = column.number(row);
  if (std::abs(number) >= 1000) return format_number(std::round(number * 10) / 10);
  return format_number(significant(number, /*digits=*/4));
}

class JsonLinesWriter final : public FrameWriter {
 public:
  explicit JsonLinesWriter(OutputFile file) : file_(std::move(file)) {}

  void write(const Frame& part) override {
    std::string text;
    for (size_t row = 0; row < part.size(); ++row) {
      text += json_row(part, row) + "\n";
      if (row + 1 == part.size() || std::cmp_greater(text.size(), limits::kMiB)) {
        file_.write(text);
        text.clear();
      }
    }
  }
  void finish() override { file_.close(); }

 private:
  OutputFile file_;
};

/// Alignment needs every row, so a table too long to read is cut, and says so.
class AlignedWriter final : public FrameWriter {
 public:
  explicit AlignedWriter(OutputFile file) : file_(std::move(file)) {}

  void write(const Frame& part) override {
    if (rows_ < kShownRows)
      parts_.push_back(part.take(row_range(0, std::min(part.size(), kShownRows - rows_))));
    rows_ += part.size();
  }

  void finish() override {
    file_.write(aligned_text(Frame::concat(parts_)));
    if (rows_ > kShownRows) {
      file_.write(fmt::format("... and {} more. Use --where to narrow them, or -o for all.\n",
                              count_of(static_cast<int64_t>(rows_ - kShownRows), "row")));
    }
    file_.close();
  }

 private:
  static constexpr size_t kShownRows = 1000;
  OutputFile file_;
  std::vector<Frame> parts_;
  size_t rows_ = 0;
};

std::string format_for(const std::string& path) {
  if (path == "-" || path == "/dev/stdout" || path == "/dev/null") return "csv";
  const std::string extension = lower(std::filesystem::path(path).extension().string());
  if (extension == ".csv" || extension == ".parquet") return extension.substr(1);
  if (extension == ".jsonl" || extension == ".ndjson") return "jsonl";
  if (extension == ".arrow" || extension == ".feather" || extension == ".ipc") return "arrow";
  fail_usage(
      "{}: the name does not say which format to write. End it in .csv, .parquet, .jsonl or "
      ".arrow, or give --format.",
      printable(path));
}

}  // namespace

std::unique_ptr<FrameWriter> open_writer(const std::string& path, const WriteOptions& options) {
  const std::string format = options.format.empty() ? format_for(path) : options.format;
  const Names formats{"csv", "parquet", "jsonl", "arrow", "table"};
  if (!contains(formats, format))
    fail_usage("--format is {}.{}", quote(format), suggest(format, formats));
  OutputFile file = OutputFile::replacing(path);
  if (format == "csv") {
    return csv_writer(std::move(file), {.empty_nulls = options.empty_nulls,
                                        .spreadsheet_safe = options.spreadsheet_safe});
  }
  if (format == "jsonl") return std::make_unique<JsonLinesWriter>(std::move(file));
  if (format == "table") return std::make_unique<AlignedWriter>(std::move(file));
  if (file.is_terminal())
    fail_usage("{} is a binary format. Give a file with -o, or a pipe.", format);
  if (format == "parquet") return parquet_writer(std::move(file));
  return ipc_writer(std::move(file));
}

std::string json_string(std::string_view text) {
  const std::string valid = is_utf8(text) ? std::string(text) : printable(text);
  std::string result = "\"";
  for (const char c : valid) {
    // An escaped "<" keeps the text inert inside an HTML script element.
    if (static_cast<unsigned char>(c) < ' ' || c == '<' || c == 0x7F) {
      result += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else if (c == '"' || c == '\\') {
      result += {'\\', c};
    } else {
      result += c;
    }
  }
  return result + "\"";
}

std::string json_cell(const Column& column, size_t row) {
  if (column.is_null(row)) return "null";
  if (column.type() == Type::Logical) return column.number(row) != 0 ? "true" : "false";
  if (!is_numeric(column.type())) return json_string(column.format(row));
  if (std::isinf(column.number(row))) return column.number(row) > 0 ? "1e999" : "-1e999";
  return column.format(row);
}

std::string json_row(const Frame& frame, size_t row) {
  Names members;
  for (size_t i = 0; i < frame.names().size(); ++i)
    members.push_back(json_string(frame.names()[i]) + ":" + json_cell(frame.columns()[i], row));
  return "{" + join(members, ",") + "}";
}

std::string aligned_text(const Frame& frame, std::string_view indent) {
  Names lines(frame.size() + 1, std::string(indent));
  for (size_t i = 0; i < frame.names().size(); ++i) {
    const Column& column = frame.columns()[i];
    Names cells{printable(frame.names()[i])};
    for (size_t row = 0; row < frame.size(); ++row) cells.push_back(readable_cell(column, row));
    const size_t width = display_width(std::ranges::max(cells, {}, display_width));
    for (size_t line = 0; line < lines.size(); ++line) {
      const std::string pad(width - display_width(cells[line]), ' ');
      lines[line] += is_numeric(column.type()) ? pad + cells[line] : cells[line] + pad;
      lines[line] += "  ";
    }
  }
  for (std::string& line : lines) {
    line.erase(line.find_last_not_of(' ') + 1);
    // GitHub's runner obeys a line that begins with two colons.
    if (trim(line).starts_with("::")) line.insert(line.find(':'), "\\");
  }
  return join(lines, "\n") + "\n";
}

std::string markdown_table(const Frame& frame) {
  Names lines(frame.size() + 2, "|");
  for (size_t i = 0; i < frame.names().size(); ++i) {
    const Column& column = frame.columns()[i];
    lines[0] += " " + markdown_text(frame.names()[i]) + " |";
    lines[1] += is_numeric(column.type()) ? "--:|" : ":--|";
    for (size_t row = 0; row < frame.size(); ++row)
      lines[row + 2] += " " + markdown_text(column.format(row)) + " |";
  }
  return join(lines, "\n") + "\n";
}

}  // namespace hubtarget

// Writing frames: as CSV, Parquet, Arrow, JSON, Markdown and aligned text.
#pragma once

#include <memory>

#include "hubtarget/options.h"
#include "io/files/output_file.h"
#include "table/frame.h"

struct ArrowArrayStream;

namespace hubtarget {

/// Writes the parts of one table. `write` must be called at least once before `finish`.
class FrameWriter {
 public:
  virtual ~FrameWriter() = default;
  virtual void write(const Frame& part) = 0;
  virtual void finish() = 0;
};

/// The writer for `-o`: the format is that of the options, else of the extension, else CSV for "-".
std::unique_ptr<FrameWriter> open_writer(const std::string& path, const WriteOptions& options);

struct CsvStyle {
  /// Columns in which the text NA is a value, so that null is an empty cell. Elsewhere that text is
  /// quoted.
  Names na_is_value;
  std::string line_break = "\n";
  bool empty_nulls = false;
  bool spreadsheet_safe = false;
};
std::string csv_header(const Names& names, const CsvStyle& style);

/// Formats rows as CSV, each distinct value once.
class CsvRows {
 public:
  CsvRows(const Frame& frame, const CsvStyle& style);
  void append(std::string& out, size_t row) const;

 private:
  Frame frame_;
  /// For each coded column, its levels with the separator that follows.
  std::vector<Names> levels_;
  std::string null_;
  std::string line_break_;
};

std::unique_ptr<FrameWriter> csv_writer(OutputFile file, const CsvStyle& style);
/// Plain string, date32, double and int32 columns, as hubData expects.
std::unique_ptr<FrameWriter> parquet_writer(OutputFile file);
std::unique_ptr<FrameWriter> ipc_writer(OutputFile file);
void export_stream(const Frame& frame, ArrowArrayStream* stream);

/// One JSON object. Infinity is 1e999, which JSON parsers read as infinite.
std::string json_row(const Frame& frame, size_t row);
std::string json_cell(const Column& column, size_t row);
std::string json_string(std::string_view text);
/// Aligned columns for a terminal, with numbers rounded for reading.
std::string aligned_text(const Frame& frame, std::string_view indent = "");
std::string markdown_table(const Frame& frame);

}  // namespace hubtarget

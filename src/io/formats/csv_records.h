// Where the records of a CSV text begin and end. Arrow parses the fields but reports no line
// numbers or offsets, which messages, parallel reading and byte-preserving edits need.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "base/text.h"
#include "io/files/file.h"

namespace hubtarget {

/// The length of the first record with its line break, or nothing if no line break ends it. As in
/// Arrow, a quote opens a field only at the field's start.
std::optional<size_t> record_length(std::string_view text, char delimiter);
/// The length of the records that a line break ends, in a text that starts with a record and may be
/// continued.
size_t whole_records_length(std::string_view text, char delimiter);
/// Removes the first record, with its line break, from `text` and returns it.
std::string_view take_record(std::string_view& text, char delimiter);
/// The same for the first record that is not empty, and all before it. If there is none, it returns
/// an empty record.
std::string_view take_header(std::string_view& text, char delimiter);
/// LF, CRLF and a lone CR each count once.
int64_t count_line_breaks(std::string_view text);
inline bool is_empty_record(std::string_view record) {
  return record.find_first_not_of("\r\n") == std::string_view::npos;
}
/// The fields of one record. Empty if it cannot be parsed.
Names parse_record(std::string_view record, char delimiter);

/// Whole records.
struct CsvBlock {
  /// Keeps `text` alive.
  std::shared_ptr<const void> owner;
  std::string_view text;
  int64_t first_line = 1;
  int64_t line_breaks = 0;
};

/// Cuts a file into blocks of whole records, which together are exactly its bytes. The first block
/// begins with the header.
class CsvBlocks {
 public:
  CsvBlocks(const File& file, char delimiter, int64_t first_line);
  std::optional<CsvBlock> next();

 private:
  std::string name_;
  std::shared_ptr<arrow::io::InputStream> stream_;
  char delimiter_;
  int64_t line_;
  int64_t bytes_read_ = 0;
  /// The start of a record that the last block had no end for.
  std::string rest_;
  bool ended_ = false;
};

/// The records of a comma-separated file that are neither empty nor its header.
int64_t count_csv_rows(const File& file);

}  // namespace hubtarget

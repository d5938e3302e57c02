// Our records are Arrow's rows. An edit of a CSV dataset finds a row's bytes by our count of
// records, and its values by Arrow's, so a disagreement would remove the wrong line.
#include "io/formats/csv_records.h"

#include <arrow/csv/parser.h>

#include "fuzz.h"

using namespace hubtarget;

namespace {

/// The bytes of the first row, or 0 if no line break ends one.
size_t first_row_by_arrow(std::string_view text, char delimiter) {
  auto options = arrow::csv::ParseOptions::Defaults();
  options.delimiter = delimiter;
  options.ignore_empty_lines = false;
  arrow::csv::BlockParser parser(options, /*num_cols=*/-1, /*first_row=*/-1, /*max_num_rows=*/1);
  uint32_t parsed = 0;
  // With no whole row to count the columns of, Arrow reports an error.
  return parser.Parse(text, &parsed).ok() ? parsed : 0;
}

/// The rows of whole records, as the reader parses them: ragged ones count, and empty ones do not.
int64_t rows_by_arrow(std::string_view text) {
  int64_t ragged = 0;
  auto options = arrow::csv::ParseOptions::Defaults();
  options.invalid_row_handler = [&](const arrow::csv::InvalidRow&) {
    ++ragged;
    return arrow::csv::InvalidRowResult::Skip;
  };
  arrow::csv::BlockParser parser(options, /*num_cols=*/2, /*first_row=*/-1, INT32_MAX);
  uint32_t parsed = 0;
  require(parser.Parse(text, &parsed).ok() && parsed == text.size());
  return parser.num_rows() + ragged;
}

/// Returns the length of the text's whole records.
size_t require_same_records(std::string_view text, char delimiter) {
  size_t end = 0;
  while (end < text.size()) {
    const size_t length = record_length(text.substr(end), delimiter).value_or(0);
    require(length == first_row_by_arrow(text.substr(end), delimiter));
    if (length == 0) break;
    end += length;
  }
  require(text.ends_with('\r') || whole_records_length(text, delimiter) == end);
  return end;
}

}  // namespace

void fuzz(std::string_view input) {
  require_same_records(input, ';');
  // The reader ends the last line in the same way.
  const std::string text = "a,b\n" + std::string(input) + "\n";
  const std::string whole = text.substr(0, require_same_records(text, ','));
  require(count_csv_rows(File::in_memory("file", whole)) == rows_by_arrow(whole) - 1);
}

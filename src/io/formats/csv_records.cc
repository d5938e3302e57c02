#include "io/formats/csv_records.h"

#include <arrow/buffer.h>
#include <arrow/csv/parser.h>
#include <arrow/io/compressed.h>
#include <arrow/io/interfaces.h>

#include <cstring>

#include "base/input_limits.h"
#include "io/arrow_status.h"
#include "io/formats/encoding.h"

namespace hubtarget {
namespace {

constexpr int64_t kBlockBytes = limits::kMiB;

/// Byte-wide counters let the compiler use vector instructions.
int64_t count_byte(std::string_view text, char wanted) {
  constexpr size_t kRun = 224;
  int64_t total = 0;
  for (; text.size() >= kRun; text.remove_prefix(kRun)) {
    uint8_t count = 0;
    for (size_t i = 0; i < kRun; ++i) count += text[i] == wanted ? 1 : 0;
    total += count;
  }
  return total + std::ranges::count(text, wanted);
}

/// Whether each line is one record, none is empty, and the last has its line break.
bool lines_are_records(std::string_view text) {
  constexpr auto kNone = std::string_view::npos;
  return text.ends_with('\n') && !text.starts_with('\n') && text.find('"') == kNone &&
         text.find('\r') == kNone && text.find("\n\n") == kNone;
}

/// A position before `limit` that is certainly outside quotes, found without reading from the
/// start; 0 if there is none. A lone quote that follows a cell's text either closes the cell or is
/// stray, so what comes after it is outside either way.
size_t last_unquoted_position(std::string_view text, size_t limit, char delimiter) {
  for (size_t after = limit; after-- > 2;) {
    const char before = text[after - 2];
    const bool follows_text =
        before != delimiter && before != '"' && before != '\n' && before != '\r';
    if (text[after - 1] == '"' && text[after] != '"' && follows_text) return after;
  }
  return 0;
}

}  // namespace

std::optional<size_t> record_length(std::string_view text, char delimiter) {
  // Most records have no quote and no carriage return, and then end at the first line feed.
  if (const size_t end = text.substr(0, 512).find('\n'); end != std::string_view::npos) {
    const std::string_view line = text.substr(0, end);
    if (line.find('"') == std::string_view::npos && line.find('\r') == std::string_view::npos)
      return end + 1;
  }
  bool may_open = true;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"' && may_open) {
      // A doubled quote closes the field and opens it again.
      i = text.find('"', i + 1);
      if (i == std::string_view::npos) break;
    } else if (c == '\n' || c == '\r') {
      return i + (text.substr(i).starts_with("\r\n") ? 2 : 1);
    } else {
      may_open = c == delimiter;
    }
  }
  return std::nullopt;
}

size_t whole_records_length(std::string_view text, char delimiter) {
  if (text.ends_with('\r')) text.remove_suffix(1);  // its LF may follow
  if (text.find('"') == std::string_view::npos) return text.find_last_of("\r\n") + 1;
  // Records are followed from a point near the end that is outside quotes, or else from an earlier
  // one.
  for (size_t start = text.size(); start > 0;) {
    const size_t last_break = text.substr(0, start).find_last_of("\r\n");
    start = last_unquoted_position(text, last_break + 1, delimiter);
    size_t end = start;
    while (const auto length = record_length(text.substr(end), delimiter)) end += *length;
    if (end > start) return end;
  }
  return 0;
}

std::string_view take_record(std::string_view& text, char delimiter) {
  const std::string_view record =
      text.substr(0, record_length(text, delimiter).value_or(text.size()));
  text.remove_prefix(record.size());
  return record;
}

std::string_view take_header(std::string_view& text, char delimiter) {
  std::string_view header;
  while (!text.empty() && is_empty_record(header)) header = take_record(text, delimiter);
  return header;
}

int64_t count_line_breaks(std::string_view text) {
  int64_t count = count_byte(text, '\n');
  for (size_t at = text.find('\r'); at != std::string_view::npos; at = text.find('\r', at + 1)) {
    if (at + 1 == text.size() || text[at + 1] != '\n') ++count;
  }
  return count;
}

Names parse_record(std::string_view record, char delimiter) {
  auto options = arrow::csv::ParseOptions::Defaults();
  options.delimiter = delimiter;
  arrow::csv::BlockParser parser(options, /*num_cols=*/-1, /*first_row=*/-1, /*max_num_rows=*/1);
  uint32_t parsed = 0;
  Names fields;
  if (!parser.ParseFinal(record, &parsed).ok() || parser.num_rows() != 1) return fields;
  static_cast<void>(parser.VisitLastRow([&](const uint8_t* data, uint32_t size, auto... /*flags*/) {
    fields.emplace_back(reinterpret_cast<const char*>(data), size);
    return arrow::Status::OK();
  }));
  return fields;
}

CsvBlocks::CsvBlocks(const File& file, char delimiter, int64_t first_line)
    : name_(file.name()), stream_(file.stream()), delimiter_(delimiter), line_(first_line) {}

std::optional<CsvBlock> CsvBlocks::next() {
  while (!ended_) {
    const auto carried = static_cast<int64_t>(rest_.size());
    const std::shared_ptr<arrow::Buffer> buffer =
        check(arrow::AllocateBuffer(carried + kBlockBytes), name_);
    std::memcpy(buffer->mutable_data(), rest_.data(), rest_.size());
    const int64_t size =
        check_read(stream_->Read(kBlockBytes, buffer->mutable_data() + carried), name_);
    ended_ = size < kBlockBytes;
    bytes_read_ += size;
    const bool is_compressed =
        dynamic_cast<arrow::io::CompressedInputStream*>(stream_.get()) != nullptr;
    if (is_compressed && bytes_read_ > limits::kSourceBytes) {
      fail_too_large(name_, limits::kSourceBytes);
    }
    const std::string_view text(buffer->data_as<char>(), carried + size);
    const size_t first_length = record_length(text, delimiter_).value_or(text.size());
    if (std::cmp_greater(first_length, limits::kLineBytes)) {
      fail_at(
          {name_, line_},
          "this line is longer than the limit of 1 MiB. Look for a quote that is never closed.");
    }
    // A quote opens a field only at its start, which a byte-order mark would hide.
    const bool starts_file = bytes_read_ == std::ssize(text);
    const bool has_mark = starts_file && text.starts_with(kByteOrderMark);
    const size_t mark = has_mark ? kByteOrderMark.size() : 0;
    const size_t end =
        ended_ ? text.size() : mark + whole_records_length(text.substr(mark), delimiter_);
    rest_ = text.substr(end);
    if (end == 0) continue;
    CsvBlock block{buffer, text.substr(0, end), line_, count_line_breaks(text.substr(0, end))};
    line_ += block.line_breaks;
    return block;
  }
  return std::nullopt;
}

int64_t count_csv_rows(const File& file) {
  int64_t records = 0;
  CsvBlocks blocks(file, ',', /*first_line=*/1);
  while (const std::optional<CsvBlock> block = blocks.next()) {
    std::string_view text = block->text;
    if (block->first_line == 1 && text.starts_with(kByteOrderMark))
      text.remove_prefix(kByteOrderMark.size());
    if (lines_are_records(text)) {
      records += block->line_breaks;
      continue;
    }
    while (!text.empty()) {
      if (!is_empty_record(take_record(text, ','))) ++records;
    }
  }
  return std::max<int64_t>(records - 1, 0);
}

}  // namespace hubtarget

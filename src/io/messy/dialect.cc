#include "io/messy/dialect.h"

#include <iconv.h>

#include <memory>
#include <set>

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/formats/csv_records.h"
#include "io/formats/encoding.h"

namespace hubtarget {
namespace {

constexpr int kLinesSearched = 50;

std::string transcode(std::string& bytes, const std::string& encoding, const std::string& file) {
  iconv_t handle = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(handle) == -1)
    fail_usage("The encoding {} is unknown. Try windows-1252, UTF-16 or UTF-8.", quote(encoding));
  const std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> closer(handle,
                                                                                 iconv_close);
  // One byte of a code page becomes at most three of UTF-8.
  std::string text(bytes.size() * 3 + 4, '\0');
  char* in = bytes.data();
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  const bool failed = iconv(handle, &in, &in_left, &out, &out_left) == static_cast<size_t>(-1);
  text.resize(text.size() - out_left);
  if (failed) {
    fail_at({file, count_line_breaks(text) + 1},
            "this is not valid {}, or the file is cut short. Give its encoding with --encoding, or "
            "save it as UTF-8.",
            printable(encoding));
  }
  return text;
}

/// Throws DataError for decoded text that is plainly something else than a table.
void require_table_text(std::string_view text, const std::string& file) {
  if (const size_t zero = text.find('\0'); zero != std::string_view::npos) {
    fail_at({file, count_line_breaks(text.substr(0, zero)) + 1},
            "there is a zero byte here, so this is not a text table, or it is damaged. Give CSV, "
            "JSON or Parquet.");
  }
  const std::string start = lower(trim(text.substr(0, 200)));
  if (start.starts_with("<!doctype") || start.starts_with("<html") || start.starts_with("<?xml")) {
    fail_at({file, 1}, "this is a web page or XML, not a table. Give the address of the raw data.");
  }
}

char delimiter_named(const std::string& name) {
  return name == "tab" || name == "\\t" ? '\t' : name[0];
}

/// How much a line looks like the header. The members are in the order of their weight.
struct HeaderScore {
  size_t expected_names = 0;
  /// With no name to go by, the first line with most fields is the header that the error will show.
  size_t fields_if_no_name = 0;
  auto operator<=>(const HeaderScore&) const = default;
};

/// `wanted` holds folded names.
HeaderScore score_header(const Names& fields, const std::set<std::string>& wanted) {
  std::set<std::string> matched;
  for (const std::string& field : fields) {
    if (wanted.contains(fold_name(field))) matched.insert(fold_name(field));
  }
  if (matched.empty()) return {.fields_if_no_name = fields.size()};
  return {.expected_names = matched.size()};
}

/// Tries each of the first lines with each delimiter. The result has no names if no line has any.
Dialect likeliest_header(std::string_view text, const Names& expected,
                         std::string_view delimiters) {
  std::set<std::string> wanted;
  for (const std::string& name : expected) wanted.insert(fold_name(name));
  Dialect best;
  HeaderScore best_score;
  size_t offset = 0;
  for (int line = 1; line <= kLinesSearched && offset < text.size(); ++line) {
    const std::string_view rest = text.substr(offset, limits::kLineBytes);
    for (const char delimiter : delimiters) {
      std::string_view records = rest;
      const Names fields = parse_record(take_record(records, delimiter), delimiter);
      const HeaderScore score = score_header(fields, wanted);
      if (score > best_score) {
        best = {delimiter, offset, line, fields};
        best_score = score;
      }
    }
    // A title may hold a stray quote, so candidates are lines and not records.
    const size_t end = std::min(rest.find_first_of("\r\n"), rest.size());
    offset += end + (rest.substr(end).starts_with("\r\n") ? 2 : 1);
  }
  return best;
}

/// R's write.table leaves the row numbers out of the header, and some programs end each row with a
/// delimiter.
void name_extra_field(Dialect& dialect, std::string_view rows, Names& notes) {
  bool all_end_empty = true;
  int seen = 0;
  while (!rows.empty() && seen < kLinesSearched) {
    const Names fields = parse_record(
        take_record(rows, dialect.delimiter).substr(0, limits::kLineBytes), dialect.delimiter);
    if (fields.size() <= 1) continue;
    const bool only_header_ends_empty =
        fields.size() + 1 == dialect.names.size() && dialect.names.back().empty();
    if (seen == 0 && only_header_ends_empty) dialect.names.pop_back();
    if (fields.size() != dialect.names.size() + 1) return;
    all_end_empty = all_end_empty && fields.back().empty();
    if (!all_end_empty && !all_digits(fields.front())) return;
    ++seen;
  }
  if (seen == 0) return;
  if (all_end_empty) {
    dialect.names.emplace_back();
  } else {
    dialect.names.insert(dialect.names.begin(), "");
    notes.emplace_back("row numbers in the first column");
  }
}

}  // namespace

void require_valid(const FormatOptions& format) {
  const auto choose = [](std::string_view setting, const std::string& value, const Names& choices) {
    if (!value.empty() && !contains(choices, value))
      fail_usage("The {} is {}.{}", setting, quote(value), suggest(value, choices));
  };
  choose("decimal mark", format.decimal, {"point", "comma"});
  choose("date order", format.date_order, {"month-first", "day-first", "year-first"});
  choose("delimiter", format.delimiter, {",", ";", "|", ":", " ", "tab", "\t", "\\t"});
}

bool looks_misread(std::string_view text) {
  // Western text has accented letters singly or in pairs, and its symbols stand alone. In UTF-8,
  // a byte from 0xC0 starts a character, and 0xC3 starts the accented letters of Latin-1.
  int run = 0;
  bool has_symbol = false;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte < 0x80) {
      run = 0;
      has_symbol = false;
    } else if (byte >= 0xC0) {
      has_symbol = has_symbol || byte != 0xC3;
      ++run;
      const int longest_likely = has_symbol ? 1 : 2;
      if (run > longest_likely) return true;
    }
  }
  return false;
}

std::string decode_text(std::string bytes, const std::string& file, const FormatOptions& format,
                        Names& notes) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    fail_at({file},
            "this is an Excel workbook or a zip archive. In Excel, use Save As with the format "
            "\"CSV UTF-8\"; or unzip it.");
  }
  std::string encoding = marked_encoding(bytes);
  if (bytes.starts_with(kByteOrderMark)) notes.emplace_back("a byte-order mark");
  else if (!encoding.empty()) notes.push_back(encoding);
  if (encoding.empty()) encoding = format.encoding;
  if (encoding.empty() && !is_utf8(bytes)) {
    encoding = "windows-1252";
    notes.emplace_back(assumed_code_page_note());
  }
  std::string text = encoding.empty() ? std::move(bytes) : transcode(bytes, encoding, file);
  while (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());
  if (text.ends_with('\x1A')) text.pop_back();  // DOS's end-of-file mark
  require_table_text(text, file);
  return text;
}

Dialect detect_dialect(std::string_view text, const std::string& file, const Names& expected,
                       const FormatOptions& format, Names& notes) {
  const std::string delimiters =
      format.delimiter.empty() ? ",;\t|" : std::string(1, delimiter_named(format.delimiter));
  Dialect best = likeliest_header(text, expected, delimiters);
  if (best.names.empty())
    fail_at({file}, "the file is empty. Check that the download or export finished.");
  for (std::string& name : best.names) name = std::string(trim(name));
  if (best.delimiter == '\t') {
    notes.emplace_back("tabs between fields");
  } else if (best.delimiter != ',') {
    notes.push_back(fmt::format("\"{}\" between fields", best.delimiter));
  }
  if (best.line > 1) notes.push_back(fmt::format("the header on line {}", best.line));
  std::string_view rows = text.substr(best.offset);
  take_record(rows, best.delimiter);
  name_extra_field(best, rows, notes);
  return best;
}

}  // namespace hubtarget

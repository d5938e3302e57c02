// Works out how a person or a spreadsheet saved a text table.
#pragma once

#include <string>

#include "base/option_spelling.h"
#include "base/text.h"
#include "hubtarget/options.h"

namespace hubtarget {

/// Throws UsageError for a setting that is not one of its choices.
void require_valid(const FormatOptions& format);

/// The note that `decode_text` adds when nothing says how text that is not UTF-8 is encoded.
inline std::string assumed_code_page_note() {
  return spell_options(
      "text that is not UTF-8, taken for windows-1252 (if names look wrong, give --encoding)");
}
/// Whether text that was taken for windows-1252 reads like another script, or like UTF-8 misread.
bool looks_misread(std::string_view text);

/// `bytes` as UTF-8 with no byte-order mark. What had to be understood is added to `notes`.
std::string decode_text(std::string bytes, const std::string& file, const FormatOptions& format,
                        Names& notes);

struct Dialect {
  char delimiter = ',';
  /// Where the header begins.
  size_t offset = 0;
  int64_t line = 1;
  /// A name for each field of a row. Fields that the header leaves out have an empty name.
  Names names;
};

/// Finds the header: the line and delimiter that give most of the `expected` column names.
Dialect detect_dialect(std::string_view text, const std::string& file, const Names& expected,
                       const FormatOptions& format, Names& notes);

}  // namespace hubtarget

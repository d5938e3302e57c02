// Any bytes decode to UTF-8 and get a header inside the text, or are refused with a message.
#include "io/messy/dialect.h"

#include "fuzz.h"
#include "hubtarget/error.h"
#include "io/formats/csv_records.h"

using namespace hubtarget;

void fuzz(std::string_view input) {
  Names notes;
  try {
    const std::string text = decode_text(std::string(input), "file", {}, notes);
    require(is_utf8(text));
    static_cast<void>(looks_misread(text));
    const Dialect dialect = detect_dialect(text, "file", {"date", "value"}, {}, notes);
    require(dialect.offset <= text.size() && dialect.line >= 1);
    for (std::string_view rest = std::string_view(text).substr(dialect.offset); !rest.empty();)
      require(!take_record(rest, dialect.delimiter).empty());
  } catch (const DataError& error) {
    require(is_utf8(error.what()));
  }
}

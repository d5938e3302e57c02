#include "config/definitions/format_setting.h"

#include "base/errors.h"
#include "io/messy/dialect.h"
#include "io/messy/raw_table.h"

namespace hubtarget {
namespace {

std::string& format_option_named(FormatOptions& format, const std::string& key) {
  if (key == "encoding") return format.encoding;
  if (key == "delimiter") return format.delimiter;
  if (key == "decimal") return format.decimal;
  if (key == "records") return format.records;
  HUBTARGET_ASSERT(key == "date_order");
  return format.date_order;
}

}  // namespace

FormatOptions read_format_setting(const Yaml& owner) {
  FormatOptions format;
  const Yaml* settings = owner.find("format");
  if (settings == nullptr) return format;
  settings->allow_only({"encoding", "delimiter", "decimal", "date_order", "records"});
  for (const Yaml& setting : settings->members()) {
    format_option_named(format, setting.key()) = setting.text();
    // Checking after each setting lets the error point at the one that is wrong.
    try {
      require_valid(format);
    } catch (const UsageError& error) {
      setting.fail(error.what());
    }
  }
  return format;
}

}  // namespace hubtarget

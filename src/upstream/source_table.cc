#include "upstream/source_table.h"

#include "base/assert.h"
#include "base/input_limits.h"
#include "upstream/address.h"

namespace hubtarget {

std::string SourceTable::log_name() const {
  const std::string shown = is_web_address(name) ? name : name.substr(name.rfind('/') + 1);
  return printable(state.empty() ? shown : shown + ", " + state);
}

SourceTable SourceTable::of(const File& file) {
  return {.name = file.name(),
          .read =
              [file](const Names& wanted, const FormatOptions& format) {
                return RawTable::read(file, wanted, format, limits::kSourceBytes);
              },
          .file = file};
}

SourceTable SourceTable::of(const Pages& pages) {
  HUBTARGET_ASSERT(!pages.files().empty());
  SourceTable table = of(pages.files()[0]);
  table.modified = pages.modified();
  if (pages.files().size() == 1) return table;
  table.file.reset();
  table.read = [pages](const Names& wanted, const FormatOptions& format) {
    return RawTable::read_pages(pages.name(), pages.files(), wanted, format, limits::kSourceBytes);
  };
  return table;
}

SourceTable SourceTable::of(const std::string& name, const RawTable& table) {
  return {.name = name, .read = [table](const Names& /*wanted*/, const FormatOptions& format) {
            return table.with_format(format);
          }};
}

}  // namespace hubtarget

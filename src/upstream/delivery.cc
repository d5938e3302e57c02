#include "upstream/delivery.h"

#include "base/assert.h"
#include "base/input_limits.h"

namespace hubtarget {

Delivery Delivery::of(const File& file) {
  return {.name = file.name(),
          .read =
              [file](const Names& wanted, const FormatOptions& format) {
                return RawTable::read(file, wanted, format, limits::kSourceBytes);
              },
          .file = file};
}

Delivery Delivery::of(const Pages& pages) {
  HUBTARGET_ASSERT(!pages.files().empty());
  Delivery delivery = of(pages.files()[0]);
  delivery.modified = pages.modified();
  if (pages.files().size() == 1) return delivery;
  delivery.file.reset();
  delivery.read = [pages](const Names& wanted, const FormatOptions& format) {
    return RawTable::read_pages(pages.name(), pages.files(), wanted, format, limits::kSourceBytes);
  };
  return delivery;
}

Delivery Delivery::of(const std::string& name, const RawTable& table) {
  return {.name = name, .read = [table](const Names& /*wanted*/, const FormatOptions& format) {
            return table.with_format(format);
          }};
}

}  // namespace hubtarget

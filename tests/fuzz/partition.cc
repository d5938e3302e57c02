// A partition's folders read back as that partition, and no key or value can add a level.
#include "base/text.h"
#include "fuzz.h"
#include "storage/partition_path.h"

using namespace hubtarget;

void fuzz(std::string_view input) {
  if (const auto partition = parse_partition(input))
    require(parse_partition(format_partition(*partition)) == partition);
  if (input.empty()) return;
  const std::string folder = format_partition({{std::string(input), Value(std::string(input))}});
  require(folder.find('/') == folder.size() - 1 && folder.find('\0') == std::string::npos);
  require(folder.find('=') == folder.rfind('='));
}

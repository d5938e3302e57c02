#include "deliveries/row_hash.h"

#include <set>

#include "base/fnv.h"

namespace hubtarget {

std::vector<uint64_t> hash_series(const Frame& strata) {
  std::vector<uint64_t> hashes(strata.size(), kFnvOffsetBasis);
  for (const std::string& name : std::set(strata.names().begin(), strata.names().end())) {
    const Column column = strata[name].coded();
    Names texts;
    for (const Value& level : column.levels())
      texts.push_back(level.is_null() ? ""
                                      : name + "=" + format_value(level, column.type()) + '\0');
    for (size_t row = 0; row < hashes.size(); ++row)
      hashes[row] = fnv1a(texts[column.codes()[row]], hashes[row]);
  }
  return hashes;
}

}  // namespace hubtarget

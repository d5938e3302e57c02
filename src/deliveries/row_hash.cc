#include "deliveries/row_hash.h"

#include <set>

namespace hubtarget {

std::vector<uint64_t> hash_series(const Frame& strata) {
  constexpr uint64_t kOffsetBasis = 0xCBF29CE484222325ULL;
  constexpr uint64_t kPrime = 0x100000001B3ULL;
  std::vector<uint64_t> hashes(strata.size(), kOffsetBasis);
  for (const std::string& name : std::set(strata.names().begin(), strata.names().end())) {
    const Column column = strata[name].coded();
    Names texts;
    for (const Value& level : column.levels())
      texts.push_back(level.is_null() ? ""
                                      : name + "=" + format_value(level, column.type()) + '\0');
    for (size_t row = 0; row < hashes.size(); ++row) {
      for (const char byte : texts[column.codes()[row]])
        hashes[row] = (hashes[row] ^ static_cast<unsigned char>(byte)) * kPrime;
    }
  }
  return hashes;
}

}  // namespace hubtarget

#include "table/checksum.h"

#include <numeric>

namespace hubtarget {
namespace {

/// One to one, and each bit of `word` bears on every bit of the result.
uint64_t scramble(uint64_t word) {
  word = (word ^ (word >> 32U)) * 0x9E3779B97F4A7C15ULL;
  word = (word ^ (word >> 29U)) * 0xBF58476D1CE4E5B9ULL;
  return word ^ (word >> 32U);
}

}  // namespace

Checksum Checksum::of(const Frame& part) {
  std::vector<uint64_t> hashes(part.size(), 1);
  for (const Column& column : part.columns()) {
    if (!column.is_coded()) {
      const Numbers& numbers = column.numbers();
      for (size_t row = 0; row < hashes.size(); ++row)
        hashes[row] = scramble(hashes[row] + key_bits(numbers[row]));
      continue;
    }
    std::vector<uint64_t> levels;
    for (const Value& level : column.levels())
      levels.push_back(level.is_text() ? std::hash<std::string>()(level.text())
                                       : key_bits(level.number()));
    const Codes& codes = column.codes();
    for (size_t row = 0; row < hashes.size(); ++row)
      hashes[row] = scramble(hashes[row] + levels[codes[row]]);
  }
  return {std::ssize(part), std::accumulate(hashes.begin(), hashes.end(), uint64_t{0})};
}

}  // namespace hubtarget

// The hash of a row, of which an entry's checksum is the sum. Stored logs depend on every bit of
// it.
#pragma once

#include "table/frame.h"

namespace hubtarget {

/// For each row of `strata`, FNV-1a of "column=level" and a zero byte for each column, in the order
/// of their names. A null is left out, so a hub can gain a column.
std::vector<uint64_t> hash_series(const Frame& strata);

/// The finaliser of SplitMix64.
inline uint64_t mix_bits(uint64_t word) {
  word = (word ^ (word >> 30U)) * 0xBF58476D1CE4E5B9ULL;
  word = (word ^ (word >> 27U)) * 0x94D049BB133111EBULL;
  return word ^ (word >> 31U);
}

inline uint64_t hash_row(uint64_t series, Day date, double observation) {
  return mix_bits(mix_bits(series + static_cast<uint32_t>(date)) + key_bits(observation));
}

}  // namespace hubtarget

// The 64-bit FNV-1a hash, for what is stored and so must never change.
#pragma once

#include <cstdint>
#include <string_view>

namespace hubtarget {

inline constexpr uint64_t kFnvOffsetBasis = 0xCBF29CE484222325ULL;

/// Goes on from the `hash` of the bytes before.
constexpr uint64_t fnv1a(std::string_view bytes, uint64_t hash = kFnvOffsetBasis) {
  constexpr uint64_t kPrime = 0x100000001B3ULL;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * kPrime;
  return hash;
}

}  // namespace hubtarget

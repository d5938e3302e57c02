// A fast index of keys that fit one word.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace hubtarget {

/// Two 32-bit codes in one word.
inline uint64_t pack(int32_t high, int32_t low) {
  return (uint64_t{static_cast<uint32_t>(high)} << 32U) | static_cast<uint32_t>(low);
}
inline int32_t high_half(uint64_t key) { return static_cast<int32_t>(key >> 32U); }
inline int32_t low_half(uint64_t key) { return static_cast<int32_t>(key); }

/// Numbers packed keys 0, 1, 2... in the order in which they first appear.
///
/// Tables repeat a key in runs, and versions repeat their keys in the same order, so `add` first
/// tries the previous number and the one after it. That turns most look-ups into sequential reads.
class KeyIndex {
 public:
  int32_t add(uint64_t key) {
    if (last_ + 1 < keys_.size() && keys_[last_ + 1] == key) return static_cast<int32_t>(++last_);
    if (last_ < keys_.size() && keys_[last_] == key) return static_cast<int32_t>(last_);
    if (keys_.size() * 2 >= slots_.size()) grow();
    int32_t& slot = slots_[slot_of(key)];
    if (slot < 0) {
      slot = static_cast<int32_t>(keys_.size());
      keys_.push_back(key);
    }
    last_ = static_cast<size_t>(slot);
    return slot;
  }

  /// -1 if the key was never added. Safe to call from several threads.
  int32_t find(uint64_t key) const { return slots_.empty() ? -1 : slots_[slot_of(key)]; }
  /// As `find`, for a caller who expects the number `guess`.
  int32_t find(uint64_t key, int32_t guess) const {
    return guess >= 0 && guess < size() && keys_[guess] == key ? guess : find(key);
  }

  uint64_t key(int32_t number) const { return keys_[number]; }
  int32_t size() const { return static_cast<int32_t>(keys_.size()); }

 private:
  size_t slot_of(uint64_t key) const {
    const uint64_t mixed = (key ^ (key >> 29U)) * 0x9E3779B97F4A7C15ULL;
    size_t slot = mixed >> shift_;
    while (slots_[slot] >= 0 && keys_[slots_[slot]] != key) slot = (slot + 1) & (slots_.size() - 1);
    return slot;
  }

  void grow() {
    shift_ -= 2;
    slots_.assign(size_t{1} << (64 - shift_), -1);
    for (size_t i = 0; i < keys_.size(); ++i) slots_[slot_of(keys_[i])] = static_cast<int32_t>(i);
  }

  std::vector<uint64_t> keys_;
  std::vector<int32_t> slots_;
  unsigned shift_ = 60;
  size_t last_ = 0;
};

}  // namespace hubtarget

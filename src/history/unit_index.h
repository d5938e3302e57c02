#pragma once

#include <vector>

#include "base/calendar.h"
#include "base/key_index.h"

namespace hubtarget {

/// Numbers units, each a series and a date, in order of arrival.
///
/// A hash table of millions of units would miss the processor's caches on each new one. So dates
/// are numbered too, and a series' units lie in pages of neighbouring date numbers, of which few
/// are hashed.
class UnitIndex {
 public:
  int32_t add(int32_t series, Day date) {
    const uint64_t key = pack(series, date);
    // Versions mostly repeat their units in the same order.
    if (next_ < keys_.size() && keys_[next_] == key) return static_cast<int32_t>(next_++);
    const int32_t number = dates_.add(pack(0, date));
    const size_t page = pages_.add(pack(series, number / kPage));
    if (page * kPage == units_.size()) units_.resize(units_.size() + kPage, -1);
    int32_t& unit = units_[page * kPage + number % kPage];
    if (unit < 0) {
      unit = size();
      keys_.push_back(key);
    }
    next_ = unit + 1;
    return unit;
  }

  /// -1 if absent. `guess` only makes it faster when right. Safe to call from several threads.
  int32_t find(int32_t series, Day date, int32_t guess) const {
    if (guess >= 0 && guess < size() && keys_[guess] == pack(series, date)) return guess;
    const int32_t number = dates_.find(pack(0, date));
    const int32_t page = number < 0 ? -1 : pages_.find(pack(series, number / kPage));
    return page < 0 ? -1 : units_[static_cast<size_t>(page) * kPage + number % kPage];
  }

  int32_t size() const { return static_cast<int32_t>(keys_.size()); }
  int32_t series_of(int32_t unit) const { return high_half(keys_[unit]); }
  Day date_of(int32_t unit) const { return low_half(keys_[unit]); }

 private:
  static constexpr int32_t kPage = 16;

  std::vector<uint64_t> keys_;
  KeyIndex dates_;
  KeyIndex pages_;
  std::vector<int32_t> units_;
  size_t next_ = 0;
};

}  // namespace hubtarget

// Gives each unit, a series and a date, its number.
#pragma once

#include <vector>

#include "base/calendar.h"
#include "base/key_index.h"
#include "history/ids.h"

namespace hubtarget {

/// Numbers units, each a series and a date, in order of arrival.
///
/// A hash table of millions of units would miss the processor's caches on each new one. So dates
/// are numbered too, and a series' units lie in pages of neighbouring date numbers, of which few
/// are hashed.
class UnitIndex {
 public:
  UnitId add(SeriesId series, Day date) {
    const uint64_t key = pack(series.row(), date);
    // Versions mostly repeat their units in the same order.
    if (next_ < keys_.size() && keys_[next_] == key) return UnitId(static_cast<int32_t>(next_++));
    const int32_t date_number = dates_.add(pack(0, date));
    const size_t page = pages_.add(pack(series.row(), date_number / kPage));
    const bool is_new_page = page * kPage == units_.size();
    if (is_new_page) units_.resize(units_.size() + kPage);
    UnitId& unit = units_[page * kPage + date_number % kPage];
    if (!unit) {
      unit = UnitId(size());
      keys_.push_back(key);
    }
    next_ = unit.row() + 1;
    return unit;
  }

  /// None if absent. `guess` only makes it faster when right. Safe to call from several threads.
  UnitId find(SeriesId series, Day date, UnitId guess) const {
    if (guess && guess.row() < size() && keys_[guess.row()] == pack(series.row(), date))
      return guess;
    const int32_t date_number = dates_.find(pack(0, date));
    if (date_number < 0) return UnitId::none();
    const int32_t page = pages_.find(pack(series.row(), date_number / kPage));
    if (page < 0) return UnitId::none();
    return units_[static_cast<size_t>(page) * kPage + date_number % kPage];
  }

  int32_t size() const { return static_cast<int32_t>(keys_.size()); }
  SeriesId series_of(UnitId unit) const { return SeriesId(high_half(keys_[unit.row()])); }
  Day date_of(UnitId unit) const { return low_half(keys_[unit.row()]); }

 private:
  static constexpr int32_t kPage = 16;

  /// For each unit, its series and date.
  std::vector<uint64_t> keys_;
  KeyIndex dates_;
  KeyIndex pages_;
  /// The pages, one after another.
  UnitIds units_;
  /// The unit after the one that `add` gave last.
  size_t next_ = 0;
};

}  // namespace hubtarget

// The units that one version holds.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "history/ids.h"

namespace hubtarget {

/// A bit for each unit from the set's lowest to its highest. Units are numbered as they arrive, so
/// those of one version lie close together, even where old series have ended.
class UnitSet {
 public:
  bool contains(UnitId unit) const { return (word(word_of(unit)) & bit_of(unit)) != 0; }

  /// Makes room for the units from `lowest` to `highest`.
  void reserve(UnitId lowest, UnitId highest) {
    if (words_.empty()) first_ = word_of(lowest);
    if (word_of(lowest) < first_) {
      words_.insert(words_.begin(), first_ - word_of(lowest), 0);
      first_ = word_of(lowest);
    }
    if (word_of(highest) - first_ >= words_.size()) words_.resize(word_of(highest) - first_ + 1);
  }
  /// Returns whether it is new. Requires room for it.
  bool insert(UnitId unit) {
    HUBTARGET_DEBUG_ASSERT(word_of(unit) - first_ < words_.size());
    uint64_t& own = words_[word_of(unit) - first_];
    const bool is_new = (own & bit_of(unit)) == 0;
    own |= bit_of(unit);
    return is_new;
  }
  /// As `insert`, making room first.
  void add(UnitId unit) {
    reserve(unit, unit);
    insert(unit);
  }
  /// Requires `contains`.
  void erase(UnitId unit) {
    HUBTARGET_DEBUG_ASSERT(contains(unit));
    words_[word_of(unit) - first_] ^= bit_of(unit);
  }

  /// In ascending order.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for_each_not_in(UnitSet(), visit);
  }
  /// Visits the units that `other` lacks, in ascending order.
  template <class Visit>
  void for_each_not_in(const UnitSet& other, const Visit& visit) const {
    for (size_t index = first_; index < first_ + words_.size(); ++index) {
      for (uint64_t bits = word(index) & ~other.word(index); bits != 0; bits &= bits - 1)
        visit(UnitId(static_cast<int32_t>(index * 64) + std::countr_zero(bits)));
    }
  }

 private:
  static size_t word_of(UnitId unit) { return static_cast<size_t>(unit.row()) / 64; }
  static uint64_t bit_of(UnitId unit) {
    return uint64_t{1} << (static_cast<uint32_t>(unit.row()) % 64);
  }
  uint64_t word(size_t index) const {
    return index >= first_ && index - first_ < words_.size() ? words_[index - first_] : 0;
  }

  /// The index of the first word that is kept.
  size_t first_ = 0;
  std::vector<uint64_t> words_;
};

}  // namespace hubtarget

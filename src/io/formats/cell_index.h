// The hash table that turns a column's texts into codes while a file is read.
#pragma once

#include <cstring>
#include <string_view>
#include <utility>

#include "table/column.h"

namespace hubtarget {

/// Numbers the distinct texts of a column as they are read. Texts of up to 16 bytes, which most IDs
/// are, compare as two words.
class CellIndex {
 public:
  [[gnu::always_inline]] int32_t add(std::string_view text) {
    const Summary summary = summarise(text);
    if (summary == last_ && text.size() <= kShort) return last_code_;
    size_t slot = hash(summary, text);
    for (;; ++slot) {
      const Slot& entry = slots_[slot & mask_];
      if (entry.code == kFree) break;
      if (entry.summary == summary &&
          (text.size() <= kShort || levels_[entry.code].text() == text)) {
        last_ = summary;
        last_code_ = entry.code;
        return last_code_;
      }
    }
    return insert(summary, text, slot & mask_);
  }

  Values take_levels() { return std::move(levels_); }

 private:
  /// The code in a slot that holds no text.
  static constexpr int32_t kFree = -1;
  /// A summary holds all of a text up to this size.
  static constexpr size_t kShort = 16;

  /// The size, and the first and last bytes, which overlap in a short text.
  struct Summary {
    uint64_t head = 0;
    uint64_t tail = 0;
    size_t size = SIZE_MAX;
    bool operator==(const Summary& other) const {
      return ((head ^ other.head) | (tail ^ other.tail) | (size ^ other.size)) == 0;
    }
  };
  struct Slot {
    Summary summary;
    int32_t code = kFree;
  };

  template <class Word>
  static Summary ends(std::string_view text) {
    Word head = 0;
    Word tail = 0;
    std::memcpy(&head, text.data(), sizeof(Word));
    std::memcpy(&tail, text.data() + text.size() - sizeof(Word), sizeof(Word));
    return {head, tail, text.size()};
  }

  static Summary summarise(std::string_view text) {
    if (text.size() >= 8) return ends<uint64_t>(text);
    if (text.size() >= 4) return ends<uint32_t>(text);
    if (text.size() >= 2) return ends<uint16_t>(text);
    return text.empty() ? Summary{0, 0, 0} : ends<uint8_t>(text);
  }

  static size_t hash(const Summary& summary, std::string_view text) {
    constexpr uint64_t kOdd = 0x9E3779B97F4A7C15ULL;
    uint64_t mixed = summary.head * kOdd + summary.tail;
    for (size_t at = 8; at + 8 < text.size(); at += 8)
      mixed = (mixed ^ (mixed >> 32U)) * kOdd + ends<uint64_t>(text.substr(at)).head;
    return ((mixed ^ (mixed >> 32U)) * kOdd) >> 32U;
  }

  [[gnu::noinline]] int32_t insert(const Summary& summary, std::string_view text, size_t slot) {
    last_ = summary;
    last_code_ = static_cast<int32_t>(levels_.size());
    levels_.emplace_back(std::string(text));
    slots_[slot] = {summary, last_code_};
    if (levels_.size() * 3 > slots_.size()) grow();
    return last_code_;
  }

  void grow() {
    const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(slots_.size() * 4));
    mask_ = slots_.size() - 1;
    for (const Slot& entry : old) {
      if (entry.code == kFree) continue;
      size_t slot = hash(entry.summary, levels_[entry.code].text());
      while (slots_[slot & mask_].code != kFree) ++slot;
      slots_[slot & mask_] = entry;
    }
  }

  Values levels_;
  /// Their number is a power of two. A text whose slot is taken has the next free one.
  std::vector<Slot> slots_ = std::vector<Slot>(256);
  size_t mask_ = 255;
  /// The text that was added last, which the next cell often repeats.
  Summary last_;
  int32_t last_code_ = -1;
};

}  // namespace hubtarget

// The rows that go from a stored dataset, and those that come. Neither need be in memory as rows.
#pragma once

#include "table/frame.h"

namespace hubtarget {

/// Some lines of a CSV file or rows of a Parquet file, from 1. It takes a bit for each position up
/// to its last.
class Positions {
 public:
  void add(int64_t position) {
    if (std::cmp_greater_equal(position, flags_.size())) flags_.resize(position + 1);
    if (!flags_[position]) ++size_;
    flags_[position] = true;
  }
  void add(const Positions& others) {
    for (int64_t position = 0; position < std::ssize(others.flags_); ++position) {
      if (others.flags_[position]) add(position);
    }
  }

  int64_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  bool contains(int64_t position) const {
    return position < std::ssize(flags_) && flags_[position];
  }
  /// Both ends are included.
  bool has_any(int64_t first, int64_t last) const {
    for (int64_t position = first; position <= last && position < std::ssize(flags_); ++position) {
      if (flags_[position]) return true;
    }
    return false;
  }

 private:
  std::vector<bool> flags_;
  int64_t size_ = 0;
};

struct NewRows {
  static constexpr int64_t kAfterHeader = 0;
  static constexpr int64_t kAtEnd = INT64_MAX;

  Frame rows;
  /// In a stored CSV dataset: for each row, the line after which it goes. Rows for one line keep
  /// their order.
  std::vector<int64_t> after;
};

/// Each part is made when it is written. It has rows, and none goes before those of an earlier
/// part.
using NewParts = std::vector<std::function<NewRows()>>;

inline NewParts as_parts(NewRows added) {
  if (added.rows.size() == 0) return {};
  return {[added = std::move(added)] { return added; }};
}

}  // namespace hubtarget

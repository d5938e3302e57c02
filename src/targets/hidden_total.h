// Tells a level that is itself the total of the others, such as a nation among its states.
#pragma once

#include "base/number.h"

namespace hubtarget {

/// Holds one level against the sum of the others, date by date.
class TotalLikeness {
 public:
  void add(double value, double sum_of_others) {
    // A published total may be revised on another day, and may hold some that no level does.
    constexpr double kLeast = 0.95;
    constexpr double kMost = 1.1;
    if (std::isnan(value) || std::isnan(sum_of_others) || (value == 0 && sum_of_others == 0))
      return;
    ++compared_;
    if (nearly_equal(value, sum_of_others)) ++equal_;
    if (value < kLeast * sum_of_others) return;
    ++large_;
    if (value <= kMost * sum_of_others) ++near_;
  }

  /// On most dates.
  bool is_equal() const { return 2 * equal_ > compared_; }
  bool is_near() const { return 2 * near_ > compared_; }
  /// Near, or larger still.
  bool is_large() const { return 2 * large_ > compared_; }

 private:
  int64_t compared_ = 0;
  int64_t equal_ = 0;
  int64_t near_ = 0;
  int64_t large_ = 0;
};

}  // namespace hubtarget

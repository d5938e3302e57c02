// Tells a level that is itself the total of the others, such as a nation among its states.
#pragma once

#include "base/number.h"

namespace hubtarget {

/// Holds one level against the sum of the others, date by date.
class TotalLikeness {
 public:
  void add(double value, double sum_of_others) {
    // A published total may hold a little that no level does, or be revised on another day.
    constexpr double kNear = 0.05;
    if (std::isnan(value) || std::isnan(sum_of_others) || (value == 0 && sum_of_others == 0))
      return;
    ++compared_;
    if (nearly_equal(value, sum_of_others)) ++equal_;
    if (std::abs(value - sum_of_others) <= kNear * std::abs(value)) ++near_;
  }

  /// On most dates.
  bool is_equal() const { return 2 * equal_ > compared_; }
  bool is_near() const { return 2 * near_ > compared_; }

 private:
  int64_t compared_ = 0;
  int64_t equal_ = 0;
  int64_t near_ = 0;
};

}  // namespace hubtarget

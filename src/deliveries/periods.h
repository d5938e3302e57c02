// Settles whether the rows of a delivery are days, weeks, fortnights or months.
#pragma once

#include <span>
#include <vector>

#include "base/period.h"

namespace hubtarget {

/// The rows of a series from one date up to the next stretch have one period.
struct Stretch {
  /// kNoDay for the first.
  Day from = kNoDay;
  Period period = Period::Weekly;
  /// Whether the series had too few dates to show it. Such a series has just one stretch.
  bool is_assumed = false;
  bool operator==(const Stretch&) const = default;
};
/// Never empty, and in order.
using Stretches = std::vector<Stretch>;

/// The period of `date`.
Period period_on(const Stretches& stretches, Day date);

/// Whether ascending dates are enough to show their period, if that is not `unit`.
bool can_show_period(std::span<const Day> dates, TimeUnit unit);

/// The stretches of each series of one release, from its ascending dates. Rows have their target's
/// `unit` unless their dates show otherwise, so a gap is only a gap. docs/matching.md has the
/// rules.
std::vector<Stretches> settle_periods(const std::vector<std::span<const Day>>& release,
                                      TimeUnit unit);

/// The one period of a release whose series are too sparse to show their own, from all its
/// ascending dates. Dates that are out of step with `unit` are of a shorter one.
Stretch settle_shared_period(std::span<const Day> dates, TimeUnit unit);

}  // namespace hubtarget

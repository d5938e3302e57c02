// Keeps a unit's value only where it changed.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "base/calendar.h"
#include "base/number.h"
#include "history/ids.h"

namespace hubtarget {

/// One column's value for every unit in every version, stored as changes: a unit's value in a
/// version is that of its last change on or before the version's day. Versions may arrive in any
/// order.
class ValueLog {
 public:
  struct Change {
    double value;
    Day since;
    /// The position in `earlier_` of the change before it, or kFirst.
    int32_t previous;
  };
  static constexpr int32_t kFirst = -1;

  void resize(size_t units) { latest_.resize(units); }

  /// `newest` is the newest day that the unit has been given before, or kNoDay.
  void set(UnitId unit, Day day, double value, Day newest) {
    Change& latest = latest_[unit];
    if (newest == kNoDay) latest = {value, day, kFirst};
    else if (day <= newest) insert(latest, day, value, newest);
    else if (!same_number(latest.value, value)) supersede(latest, day, value);
  }

  /// Meaningful only on the day of a version that holds the unit.
  double at(UnitId unit, Day day) const {
    const Change* change = &latest_[unit];
    while (change->since > day && change->previous != kFirst) change = &earlier_[change->previous];
    return change->value;
  }

  /// The unit's changes, oldest first. Some may fall between versions, or repeat a value.
  void changes(UnitId unit, std::vector<Change>& out) const {
    out.assign(1, latest_[unit]);
    while (out.back().previous != kFirst) out.push_back(earlier_[out.back().previous]);
    std::ranges::reverse(out);
  }

 private:
  void supersede(Change& change, Day day, double value) {
    earlier_.push_back(change);
    change = {value, day, static_cast<int32_t>(earlier_.size() - 1)};
  }

  /// For a version that arrives after a later one. It is rare, and stays out of the loop that calls
  /// `set`.
  ///
  /// Say that the versions of days 10 and 30 both have 5, which is one change: 5 since 10. Giving
  /// day 20 the value 7 leaves three: 5 since 10, 7 since 20, and 5 since 21.
  [[gnu::noinline]] void insert(Change& latest, Day day, double value, Day newest) {
    Change* change = &latest;
    Day next_change = newest + 1;
    while (change->since > day && change->previous != kFirst) {
      next_change = change->since;
      change = &earlier_[change->previous];
    }
    if (same_number(change->value, value)) {
      change->since = std::min(change->since, day);
    } else if (change->since > day) {
      change->previous = static_cast<int32_t>(earlier_.size());
      earlier_.push_back({value, day, kFirst});
    } else {
      // Later versions that shared the old value must keep it, so it resumes on the next day.
      const double old = change->value;
      if (change->since == day) change->value = value;
      else supersede(*change, day, value);
      if (day + 1 < next_change) supersede(*change, day + 1, old);
    }
  }

  PerUnit<Change> latest_;
  std::deque<Change> earlier_;
};

}  // namespace hubtarget

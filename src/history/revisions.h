// How values settle. Definitions follow epiprocess's revision_analysis(), with lags in days.
#pragma once

#include "base/context.h"
#include "history/history.h"

namespace hubtarget {

/// A value, and the day of the first version that reported it.
struct Report {
  Day day;
  double value;
};

/// A unit's successive values, oldest first, without NAs and repeats.
class Reports {
 public:
  explicit Reports(const History& history) : history_(history) {}
  /// Valid until the next call.
  const std::vector<Report>& of(UnitId unit);

 private:
  const History& history_;
  std::vector<ValueLog::Change> changes_;
  std::vector<Report> reports_;
};

/// The units whose whole course was seen: dated from their target's first version on, and at least
/// `settle_days` before its last. The rest would distort summaries.
UnitIds settled_units(const History& history, const Tasks& tasks, const UnitIds& units,
                      int settle_days);

/// A row for each of `units` that ever had a value, in their order.
Frame unit_revisions(const History& history, const UnitIds& units, double within,
                     const Context& context);
/// For each group of `by` and each lag up to `max_lag` at which a version fell: the share of the
/// final value known then.
Frame completeness_curve(const History& history, const Tasks& tasks, const UnitIds& units,
                         const Names& by, int max_lag);

}  // namespace hubtarget

// How much a series deserves a look after a release.
#pragma once

#include "table/frame.h"

namespace hubtarget {

/// One series in two versions. A value is null where it is NA or absent.
struct SeriesPair {
  /// Sorted.
  std::vector<Day> dates;
  Numbers before;
  Numbers after;

  /// Whether the date at position `i` had a value, and has none now.
  bool is_lost(size_t i) const { return !std::isnan(before[i]) && std::isnan(after[i]); }
};

/// The last date with a value, or kNoDay.
Day last_valued(const std::vector<Day>& dates, const Numbers& values);

struct Suspicion {
  /// A phrase on what it has lost, or empty.
  std::string loss;
  /// Its largest revision or new step, as a multiple of what is usual for the series.
  double surprise = 0;
  /// A phrase on that, and its position among the dates.
  std::string change;
  size_t at = 0;

  bool is_surprising() const { return surprise >= 4; }
};

/// `newest` has the last date with a value in any series, before and after the release. It is
/// nothing where series need not end together. `series` must have a date.
Suspicion suspect(const SeriesPair& series, std::optional<DateRange> newest);

}  // namespace hubtarget

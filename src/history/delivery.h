// An entry of the delivery log, bound to the series of a history.
#pragma once

#include "history/version_rows.h"

namespace hubtarget {

/// The rows that a version holds of one series within some dates.
struct Span {
  SeriesId series;
  DateRange dates;
  Period period;
  /// As in `Stretch`.
  bool is_assumed = false;
};
/// By series, and then by date.
using Spans = std::vector<Span>;
/// Empty, or with every series of a delivery.
using SettledPeriods = std::map<SeriesId, Stretches>;

/// The series that are the `totals` of some entry.
PerSeries<bool> computed_totals(const std::map<std::string, std::string>& totals,
                                const TargetHistory& target);

/// What one source gave for one target on one day, and where that lies in its version.
struct Delivery {
  LogEntry entry;
  Spans spans;
  SeriesIds withdrawn;
  /// As `TargetHistory::first_round` of its series.
  Day first_round = kNoDay;

  /// Takes the entry at its word. `matches` tells whether that is right.
  static Delivery of(const LogEntry& entry, const TargetHistory& target);
  /// A delivery of the flagged rows, whose periods it settles unless they are `settled`.
  static Delivery settle(LogEntry entry, const VersionRows& rows, const RowFlags& delivered,
                         const SettledPeriods& settled = {});
  /// Leaves it only the flagged rows, with the periods that they have.
  void keep_only(const VersionRows& rows, const RowFlags& kept);

  std::span<const Span> spans_of(SeriesId series) const;
  /// The periods of a series, or none if it lacks that.
  Stretches periods_of(SeriesId series) const;
  bool has(SeriesId series) const { return !spans_of(series).empty(); }
  /// Null if it says nothing of that date.
  const Span* find(SeriesId series, Day date) const;
  SeriesIds series() const;
  /// Which rows it has.
  RowFlags flags(const VersionRows& rows) const;
  /// Clears the flags of those.
  void unflag(const VersionRows& rows, RowFlags& flags) const;

  /// Whether the version has the rows that the entry counts, with its checksum.
  bool matches(const VersionRows& rows) const;
  /// `entry`, with the parts, counts and checksum that it has in this version.
  LogEntry entry_for(const VersionRows& rows) const;
};

}  // namespace hubtarget

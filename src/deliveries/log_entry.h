// One line of the delivery log: what one source gave for one target on one day.
#pragma once

#include "config/cover.h"
#include "deliveries/periods.h"
#include "deliveries/series_catalog.h"
#include "io/formats/json.h"

namespace hubtarget {

/// The rows that a version holds of some series, on some dates.
struct LogPart {
  SeriesBlocks series;
  /// A range that starts on kNoDay or ends on kLatest has no bound there.
  std::vector<DateRange> dates;
  Period period = Period::Weekly;
  /// As in `Stretch`.
  bool is_assumed = false;
  bool operator==(const LogPart&) const = default;
};

/// docs/deliveries.md gives the format, which is promised for good.
struct LogEntry {
  /// kNoDay if a release to an unversioned hub had none.
  Day day = kNoDay;
  std::string target;
  /// Empty for a table in the hub's own columns, and if adoption cannot tell.
  std::string source;
  /// Whether it was inferred from the stored rows.
  bool is_adopted = false;
  /// Its files, commits or addresses, sorted.
  Names from;
  ReleaseKind kind = ReleaseKind::Snapshot;
  Cover::Kind cover = Cover::Kind::Whole;
  /// As `Cover::fingerprint`.
  std::string covers;
  /// The other targets that the same table gave.
  Names other_targets;
  /// For each stratum, the level whose rows were computed as the total of the others.
  std::map<std::string, std::string> totals;

  /// The first and last date of its rows; how many series and rows it has; and their checksum.
  DateRange dates;
  int64_t series = 0;
  int64_t rows = 0;
  uint64_t checksum = 0;
  std::vector<LogPart> parts;
  SeriesBlocks withdrawn;
  /// How many entries its version of the target has, by which a lost line is noticed.
  int64_t entries_of_version = 1;
  /// The keys that a later release of hubtarget wrote, each with its JSON. They are kept.
  std::vector<std::pair<std::string, std::string>> later_keys;

  /// Throws DataError.
  static LogEntry parse(const Json& line);
  /// With no line break.
  std::string json() const;
  /// `from` for people, or that it is adopted.
  std::string origin() const { return is_adopted ? "adopted" : join(from); }
  /// Whether the same source made both. A target's only source stays the same under another name.
  bool has_source_of(const LogEntry& other) const {
    const bool are_whole = cover == Cover::Kind::Whole && other.cover == Cover::Kind::Whole;
    return source == other.source || are_whole;
  }

  /// Where it was read, from 1. It is 0 for a new entry.
  int64_t line = 0;
};

}  // namespace hubtarget

// What shaping found out about a release, besides its rows.
#pragma once

#include "deliveries/shaping_log.h"
#include "ingest/findings.h"
#include "ingest/oddities.h"

namespace hubtarget {

/// What became of a source's rows. A row of a wide table counts once for each of its targets.
struct SourceTally {
  int64_t kept = 0;
  int64_t filtered_out = 0;
  int64_t repeated = 0;
  /// Added to a row that is kept.
  int64_t summed = 0;
  int64_t unlisted = 0;
  int64_t no_code = 0;
  /// Of a period that cannot be made: a running total's first, or a week that lacks days.
  int64_t incomplete = 0;

  struct Fate {
    const char* name;
    int64_t SourceTally::* rows;
  };
  static constexpr std::array<Fate, 7> fates() {
    return {{{"kept", &SourceTally::kept},
             {"filtered_out", &SourceTally::filtered_out},
             {"repeated", &SourceTally::repeated},
             {"summed", &SourceTally::summed},
             {"unlisted", &SourceTally::unlisted},
             {"no_code", &SourceTally::no_code},
             {"incomplete", &SourceTally::incomplete}}};
  }

  int64_t read() const {
    int64_t all = 0;
    for (const Fate& fate : fates()) all += this->*fate.rows;
    return all;
  }
  void add(const SourceTally& more) {
    for (const Fate& fate : fates()) this->*fate.rows += more.*fate.rows;
  }
};

struct ShapingReport {
  /// The rows that a table's filter left out count for the first release of that table.
  SourceTally tally;
  /// Shaping hands these on to its release.
  Findings notes;
  /// A guard warns of those that are news.
  std::vector<Oddity> oddities;
  /// For the log, with no day yet.
  ShapingRecord record;
  /// Whether the log keeps it.
  bool is_recorded = false;
  /// For the series of the record: the unit columns, and the source's `rows` behind each unit.
  Frame parts;
};

}  // namespace hubtarget

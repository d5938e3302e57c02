// Faults that shaping sees in a release. A source sends its old faults again with each release, so
// only those warn that the last delivery did not have.
#pragma once

#include "config/hub_config.h"
#include "deliveries/shaping_log.h"
#include "ingest/findings.h"

namespace hubtarget {

/// One kind of fault, in some series of a release.
struct Oddity {
  struct Case {
    /// Ascending. kNoDay stands for the series as a whole.
    std::vector<Day> dates;
    /// A sentence on the last of them, which starts with its place in the source.
    std::string example;
  };

  /// A word or two. The log holds its hash, so another word makes old faults news once.
  std::string kind;
  std::string advice;
  /// The series columns, with a row for each case.
  Frame series;
  std::vector<Case> cases;

  /// `units` has the unit columns, and `describe` gives the example for one of its rows.
  static Oddity of(const Schema& schema, std::string kind, const Frame& units,
                   const std::function<std::string(int32_t)>& describe, std::string advice);
  /// One that all series have, on these ascending dates.
  static Oddity of_dates(const Schema& schema, std::string kind, std::vector<Day> dates,
                         const std::function<std::string(Day)>& describe, std::string advice);
};

/// As `ShapingRecord::oddities`.
std::set<std::string> hashes_of(const std::vector<Oddity>& oddities, const HubConfig& config);

/// A warning for each oddity that has cases which `before` lacks, and one note for all the others.
/// `before` may be null.
Findings news_among(const std::vector<Oddity>& oddities, const ShapingRecord* before,
                    const HubConfig& config);

/// The series of some rows, by their strata alone, for people.
std::string list_series(const HubConfig& config, const Frame& series);

}  // namespace hubtarget

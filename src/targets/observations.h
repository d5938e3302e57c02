#pragma once

#include "history/loader.h"

namespace hubtarget {

/// The time series as it was known on a day, by target.
class Observations {
 public:
  /// `history` must have the extra columns that the definitions use.
  Observations(const OpenHub& hub, std::shared_ptr<const History> history, Day as_of);
  /// Loads what the hub's targets need, of the series that can pass `filter`.
  static Observations load(const OpenHub& hub, Day as_of, HistoryCache* cache,
                           const Filter& filter = {});

  const OpenHub& hub() const { return hub_; }
  const History& history() const { return *history_; }
  Day as_of() const { return as_of_; }
  /// The last day of which the data can speak: `as_of`, or that of the newest version.
  Day last_day() const { return last_day_; }
  /// The series columns that are not target columns.
  const Names& strata() const { return strata_; }

  /// The series of a target that were known.
  const Rows& series_of(const Target& target) const;
  /// Row i holds series i.
  const Frame& series() const { return series_; }
  /// Whether the time series holds every series that a definition reads.
  bool can_derive(const TargetDefinition& definition) const;
  /// For each row of strata, the target's series, or -1.
  Codes find(const Target& target, const Frame& rows) const;
  /// For each row of strata, the series of an attribute. An attribute applies across the strata
  /// that it leaves null.
  Codes find_attribute(const std::string& name, const Frame& rows) const;
  /// A date of the series in its newest version, which fixes its weekday or day of the month.
  Day anchor(int32_t series) const { return anchors_[series]; }
  /// Every date that the target's series have had, sorted.
  Values dates_of(const Target& target) const;

 private:
  const OpenHub& hub_;
  std::shared_ptr<const History> history_;
  Day as_of_;
  Day last_day_;
  Names strata_;
  Frame series_;
  std::map<std::string, Rows> by_label_;
  std::vector<Day> anchors_;
};

/// In words, why `can_derive` is false.
std::string why_underivable(const TargetDefinition& definition);

}  // namespace hubtarget

// The time series as targets see it: as known on one day.
#pragma once

#include "history/loader.h"
#include "targets/cadence.h"

namespace hubtarget {

/// The time series as it was known on a day, by target.
class Observations {
 public:
  /// `history` must have the extra columns that the definitions use.
  Observations(const OpenHub& hub, std::shared_ptr<const History> history, Day as_of);
  /// Loads what the hub's targets need, of the series that can pass `filter`. Warns of series that
  /// no task can match for their spelling.
  static Observations load(const OpenHub& hub, Day as_of, HistoryCache* cache,
                           const Filter& filter = {}, bool every_version = false);

  const OpenHub& hub() const { return hub_; }
  const History& history() const { return *history_; }
  Day as_of() const { return as_of_; }
  /// The last day of which the data can speak: `as_of`, or that of the newest version.
  Day last_day() const { return last_day_; }
  /// The series columns that are not target columns.
  const Names& strata() const { return strata_; }

  /// The series of a target that were known.
  const SeriesIds& series_of(const Target& target) const;
  /// As `History::series`.
  const Frame& series() const { return series_; }
  /// The series columns of some series.
  Frame keys_of(const SeriesIds& series) const { return series_.take(as_rows(series)); }
  /// Whether the time series holds every series that a definition reads.
  bool can_derive(const TargetDefinition& definition) const;
  /// For each row of strata, the target's series, or none.
  SeriesIds find(const Target& target, const Frame& rows) const;
  /// For each row of strata, the series of an attribute. An attribute applies across the strata
  /// that it leaves null.
  SeriesIds find_attribute(const std::string& name, const Frame& rows) const;
  /// Of each series' newest version.
  const Cadences& cadences() const { return cadences_; }
  /// The last date with a value in any of the target's series, but none after its version; or
  /// kNoDay.
  Day last_date(const Target& target) const;
  /// The day on which the observation that a version has of a unit was delivered.
  Day reported_on(VersionId version, UnitId unit) const;
  /// Every observation of the target in its series' newest versions, with the first of any two.
  Numbers values_of(const Target& target) const;
  /// Every date that the target's series have in their newest versions, sorted.
  Values dates_of(const Target& target) const;

 private:
  UnitIds units_of(const Target& target) const;

  const OpenHub& hub_;
  std::shared_ptr<const History> history_;
  Day as_of_;
  Day last_day_;
  Names strata_;
  Frame series_;
  std::map<std::string, SeriesIds> by_label_;
  Cadences cadences_;
  /// For each series, whether its target has several sources.
  PerSeries<bool> can_be_carried_;
};

/// The days of which `Observations` for `as_of` are asked, when the hub's targets are evaluated.
EarliestDays days_observed(const HubConfig& config, Day as_of);

/// Whether a time series could give the target's values.
inline bool is_derivable(const TargetDefinition& definition) {
  return definition.written || definition.target->fits_time_series;
}
/// In words, why `can_derive` is false.
std::string why_underivable(const TargetDefinition& definition);

}  // namespace hubtarget

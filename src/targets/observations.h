// The time series as targets see it: as known on one day.
#pragma once

#include "history/loader.h"
#include "history/provenance.h"
#include "targets/series_dates.h"

namespace hubtarget {

/// The time series as it was known on a day, by target.
class Observations {
 public:
  /// `history` must have the extra columns that the definitions use.
  Observations(const OpenHub& hub, std::shared_ptr<const History> history, Day as_of);
  /// Loads what the hub's targets need. Of the series that can pass `filter`, it warns of those
  /// that no task can match for their spelling.
  static Observations load(const OpenHub& hub, Day as_of, HistoryCache* cache,
                           const Filter& filter = {}, bool every_version = false);

  const OpenHub& hub() const { return hub_; }
  const History& history() const { return *history_; }
  Day as_of() const { return as_of_; }
  /// The last day of which the data can speak: `as_of`, or that of the newest version.
  Day last_day() const { return last_day_; }
  /// The series columns that are not target columns.
  const Names& strata() const { return strata_; }

  /// The series of a target that were known, also those that have been withdrawn since.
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
  const SeriesDates& dates() const { return dates_; }
  const Provenance& provenance() const { return *provenance_; }
  /// What the series measured around `date`, as known on `day`. Nothing if it was unknown then.
  std::optional<Period> period_at(SeriesId series, Day date, Day day) const;
  /// The last date with a value in any of the target's series, but none after its delivery; or
  /// kNoDay.
  Day last_date(const Target& target) const;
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
  SeriesDates dates_;
  std::shared_ptr<const Provenance> provenance_;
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

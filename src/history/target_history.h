// One target's part of a history, as the plan and the guards ask about it.
#pragma once

#include <stdexcept>

#include "history/point_in_time.h"
#include "config/cover.h"

namespace hubtarget {

/// A question goes back beyond `History::whole_from`.
struct EarlierVersionsNeeded : std::logic_error {
  EarlierVersionsNeeded() : std::logic_error("a version that was not read is needed") {}
};

/// Valid until the history changes. A question about a day throws
/// `EarlierVersionsNeeded` if the versions that were read cannot answer it.
class TargetHistory {
 public:
  /// `history` must hold every column of the time series.
  TargetHistory(const HubConfig& config, const History& history, std::string target);

  const HubConfig& config() const { return config_; }
  const Schema& schema() const { return config_.time_series(); }
  const History& history() const { return history_; }
  const std::string& target() const { return target_; }

  const SeriesIds& series() const { return series_; }
  SeriesIds series_in(const Cover& cover) const;
  /// The series columns of some series.
  Frame keys_of(const SeriesIds& series) const { return all_keys_.take(as_rows(series)); }
  /// For each series of the history, whether it has any of `rows`.
  PerSeries<bool> mask_of_rows(const Frame& rows) const;

  /// The days of the versions that hold any of the target, oldest first. Of those before
  /// `History::whole_from`, only the last is sure to be listed.
  const std::vector<Day>& days() const { return days_; }
  /// The day of the newest version on or before `day` that holds a series, or kNoDay.
  Day newest_day(SeriesId series, Day day) const;

  /// Whether the version of that very day holds the series.
  bool holds_on(SeriesId series, Day day) const { return newest_day(series, day) == day; }

  /// The series' units in the version of that very day.
  Cells held_on(const SeriesIds& series, Day day) const;
  /// The series' units, each series from its newest version on or before `day`.
  Cells known_on(const SeriesIds& series, Day day) const;
  /// For each series of the history, whether the version of `day` holds it with other observations
  /// than its version before did.
  PerSeries<bool> changed_on(Day day) const;

  /// The unit columns and observations, taking the first where a faulty version has two.
  Frame observations(const Cells& cells) const;
  /// Every column, as rows of the version of `day`. Throws DataError if any could not be read.
  Frame copy_to(Day day, const Cells& cells) const;

 private:
  void require_whole_from(Day day) const;
  Cells cells_of(const SeriesIds& series,
                 const std::function<VersionId(SeriesId)>& version_of) const;

  const HubConfig& config_;
  const History& history_;
  std::string target_;
  Frame all_keys_;
  SeriesIds series_;
  std::vector<Day> days_;
};

/// The last date up to `limit` that has a value, or kNoDay.
Day last_date(const Frame& rows, const Schema& schema, Day limit = kLastDay);

}  // namespace hubtarget

// One target's part of a history, as the log's readers, the plan and the guards ask about it.
#pragma once

#include <stdexcept>

#include "base/lazy.h"
#include "config/cover.h"
#include "deliveries/row_hash.h"
#include "history/point_in_time.h"

namespace hubtarget {

/// A question goes back beyond `History::whole_from`.
struct EarlierVersionsNeeded : std::logic_error {
  EarlierVersionsNeeded() : std::logic_error("a version that was not read is needed") {}
};

/// Valid until the history changes. A question about a day throws
/// `EarlierVersionsNeeded` if the versions that were read cannot answer it.
class TargetHistory {
 public:
  TargetHistory(const HubConfig& config, const History& history, std::string target);

  const HubConfig& config() const { return config_; }
  const Schema& schema() const { return config_.time_series(); }
  const History& history() const { return history_; }
  const std::string& target() const { return target_; }
  /// Null if they have a fault, which need not stop a command that only reads the time series.
  const Definitions* definitions() const;
  /// Weekly if tasks.json gives none.
  TimeUnit time_unit() const { return time_unit_; }

  /// In ascending order.
  const SeriesIds& series() const { return series_; }
  /// The series columns that are no target columns, with a row for each of `series`.
  const Frame& strata() const { return strata_; }
  SeriesIds series_in(const Cover& cover) const;
  /// The series columns of some series.
  Frame keys_of(const SeriesIds& series) const { return all_keys_.take(as_rows(series)); }
  /// Those of the history's series that have any of `rows`.
  SeriesIds series_of(const Frame& rows) const;
  PerSeries<bool> mask_of_rows(const Frame& rows) const {
    return history_.mask_of(series_of(rows));
  }

  /// Some series in the words of the log, and back.
  SeriesBlocks describe(const SeriesIds& series) const;
  SeriesIds select(const SeriesBlocks& blocks) const;
  uint64_t hash_of(SeriesId series) const { return hashes_.get()[position_of(series)]; }

  /// The earliest round of some rows, in a hub whose series belong to rounds; else kNoDay.
  Day first_round(const Frame& rows) const;
  /// Whether the series belongs to a round that is over on `day`, so that no release need have it.
  /// With a freeze after the round, that is once it is frozen. Otherwise it is when a release
  /// starts with the later round `first_round`.
  bool has_ended(SeriesId series, Day day, Day first_round) const;
  /// Whether neither tasks.json nor a source's `covers` has the series any more.
  bool is_retired(SeriesId series) const { return retired_.get()[position_of(series)]; }

  /// The days of the versions that hold any of the target, oldest first. Of those before
  /// `History::whole_from`, only the last is sure to be listed.
  const std::vector<Day>& days() const { return days_; }
  /// The day of the newest version on or before `day` that holds a series, or kNoDay.
  Day newest_day(SeriesId series, Day day) const;

  /// The series' units in the version of that very day.
  Cells held_on(const SeriesIds& series, Day day) const;
  /// The series' units, each series from its newest version on or before `day`.
  Cells known_on(const SeriesIds& series, Day day) const;

  /// The unit columns and observations, taking the first where a faulty version has two.
  Frame observations(const Cells& cells) const;
  /// Every column, as rows of the version of `day`; the history must hold them all. Throws
  /// DataError if any could not be read.
  Frame copy_to(Day day, const Cells& cells) const;

 private:
  size_t position_of(SeriesId series) const {
    return std::ranges::lower_bound(series_, series) - series_.begin();
  }
  std::optional<int> find_days_to_freeze() const;
  std::vector<bool> find_retired() const;
  void require_whole_from(Day day) const;
  Cells cells_of(const SeriesIds& series,
                 const std::function<VersionId(SeriesId)>& version_of) const;

  const HubConfig& config_;
  const History& history_;
  std::string target_;
  Frame all_keys_;
  SeriesIds series_;
  Frame strata_;
  std::vector<Day> days_;
  TimeUnit time_unit_ = TimeUnit::Weekly;
  /// The series columns that hold a round's date.
  Names round_columns_;
  Lazy<std::optional<int>> days_to_freeze_{[this] { return find_days_to_freeze(); }};
  Lazy<std::vector<bool>> retired_{[this] { return find_retired(); }};
  Lazy<SeriesCatalog> catalog_{[this] { return SeriesCatalog(strata_, config_.tasks().listed); }};
  Lazy<std::vector<uint64_t>> hashes_{[this] { return hash_series(strata_); }};
};

/// The labels of the targets and attributes of which the history has a series.
Names targets_in(const HubConfig& config, const History& history);

/// The last date up to `limit` that has a value, or kNoDay.
Day last_date(const Frame& rows, const Schema& schema, Day limit = kLastDay);

}  // namespace hubtarget

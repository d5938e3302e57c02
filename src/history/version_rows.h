// What one version holds of one target, by series and date.
#pragma once

#include "history/target_history.h"

namespace hubtarget {

/// A flag for each of a `VersionRows`.
using RowFlags = std::vector<bool>;

/// Valid until the history changes. It is empty if there is no such version.
class VersionRows {
 public:
  VersionRows(const TargetHistory& target, Day day);

  const TargetHistory& target() const { return target_; }
  Day day() const { return day_; }
  VersionId version() const { return version_; }

  /// The rows of one series, in the order of their dates.
  struct Series {
    SeriesId id;
    size_t begin;
    size_t end;
  };
  /// In the order of their ids.
  const std::vector<Series>& series() const { return series_; }
  /// Null if the version lacks it.
  const Series* find(SeriesId series) const;

  size_t size() const { return units_.size(); }
  UnitId unit(size_t row) const { return units_[row]; }
  Day date(size_t row) const { return dates_[row]; }
  std::span<const Day> dates(size_t begin, size_t end) const {
    return std::span(dates_).subspan(begin, end - begin);
  }
  /// The first, where a faulty version has two.
  double observation(size_t row) const {
    return target_.history().first_observation(version_, units_[row]);
  }

  Cells cells(const RowFlags& wanted) const;
  /// Which rows are among `units`.
  RowFlags flags_of(const UnitIds& units) const;

 private:
  const TargetHistory& target_;
  Day day_;
  VersionId version_;
  std::vector<Series> series_;
  UnitIds units_;
  std::vector<Day> dates_;
};

}  // namespace hubtarget

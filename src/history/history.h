#pragma once

#include <map>

#include "config/hubverse/schema.h"
#include "history/unit_index.h"
#include "history/unit_set.h"
#include "history/value_log.h"
#include "table/grouping.h"

namespace hubtarget {

/// The one version of an unversioned time series.
inline constexpr Day kUnversioned = kFirstDay - 1;
/// A day after every version.
inline constexpr Day kLatest = kLastDay + 1;

/// A time series with all its versions, in memory that follows its units and changes: one bit for
/// each stored row, and a value only where it differs from the version before.
///
/// A *series* is an observable unit less its date. Series, units and versions are numbered from 0
/// in order of arrival, and -1 is none. Const methods are safe to call from several threads.
class History {
 public:
  /// `extras` are the columns to keep besides the observation.
  History(const Schema& schema, const Names& extras);

  /// Rows grouped by series and version, which can be done for several batches at once.
  struct Prepared {
    Batch batch;
    Groups groups;
    /// The series columns and any `as_of`, a row for each group.
    Frame keys;
  };
  Prepared prepare(Batch batch) const;
  /// Rows with no version are left out. A fault in a row makes its series unreadable in that
  /// version.
  void add(const Prepared& rows);
  /// Forgets what these series hold in a version.
  void remove(const Rows& series, int32_t version);

  /// Every version from this day on is here whole, as is what was known the day before. Earlier
  /// versions may be missing, or lack series. kNoDay unless an update has set it.
  Day whole_from() const { return whole_from_; }
  void set_whole_from(Day day) { whole_from_ = day; }

  /// Oldest first.
  const Rows& versions() const { return version_order_; }
  Day day_of(int32_t version) const { return version_days_[version]; }
  int32_t find_version(Day day) const;
  /// The newest of `versions`, which are oldest first, on or before `day`.
  int32_t newest_of(const Rows& versions, Day day) const;

  int32_t series_count() const { return series_.size(); }
  /// Row i holds series i.
  Frame series() const { return series_.tuples(); }
  Codes find_series(const Frame& rows) const { return series_.find(rows); }
  /// The versions that contain a series, oldest first.
  const Rows& versions_of(int32_t series) const { return series_versions_[series]; }
  /// For each level of a coded column with a row for each series: the versions that contain any of
  /// its series.
  std::vector<Rows> versions_by(const Column& group_of_series) const;

  int32_t unit_count() const { return units_.size(); }
  int32_t series_of(int32_t unit) const { return units_.series_of(unit); }
  /// kNoDay for an attribute.
  Day date_of(int32_t unit) const { return units_.date_of(unit); }
  /// `guess` only makes it faster when right.
  int32_t find_unit(int32_t series, Day date, int32_t guess = -1) const {
    return units_.find(series, date, guess);
  }
  bool holds(int32_t version, int32_t unit) const { return held_[version].contains(unit); }
  const UnitSet& held_by(int32_t version) const { return held_[version]; }

  /// The observation of a unit that the version holds. Two values there are a DataError: never pick
  /// one.
  double observation(int32_t version, int32_t unit) const {
    if (!conflicts_.empty()) require_one_value(version, unit, 0);
    return logs_[0].at(unit, day_of(version));
  }
  /// As `observation`, giving the first of two values. Only for describing a dataset that may be
  /// faulty.
  double first_observation(int32_t version, int32_t unit) const {
    return logs_[0].at(unit, day_of(version));
  }
  const ValueLog& observations() const { return logs_[0]; }
  bool has_conflict(int32_t version, int32_t unit) const {
    return conflicts_.contains({pack(unit, version), 0});
  }
  /// Throws DataError if any version has two observations for the unit.
  void require_no_conflict(int32_t unit) const;
  /// Throws DataError if the series has a cell in that version that could not be read.
  void require_readable(int32_t version, int32_t series) const;

  /// The series that have a conflict in a version, or a cell that could not be read.
  std::vector<bool> faulty_series(int32_t version) const;

  /// The observation and the extras.
  Names value_columns() const { return names_of(values_); }
  /// One of `value_columns` for units in versions; null where the version is -1.
  Column values(const std::string& column, const Rows& versions, const Rows& units) const;
  /// The unit columns.
  Frame units(const Rows& units) const;
  /// The unit columns, `value_columns` and any `as_of`.
  Frame rows(const Rows& versions, const Rows& units) const;

  /// The stored lines and rows that were added, whether or not they could be read.
  int64_t rows_added() const { return rows_added_; }
  /// The rows of a series in a version beyond one for each unit.
  int64_t surplus_rows(int32_t version, int32_t series) const;
  /// The place and fault of the first row whose series or version cannot be told, or empty. Any
  /// series may lack that row in any version.
  const std::string& unplaced_row() const { return unplaced_row_; }

  /// Units that a version holds more than once, as pack(unit, version).
  const KeyIndex& repeated() const { return repeated_; }

 private:
  int32_t add_version(Day day);
  Column encode(size_t column, const Column& values);
  /// For these two, `series` and `versions` are by group.
  void add_faults(const Prepared& rows, const Codes& series, const Codes& versions);
  void add_cells(const Prepared& rows, const Codes& series, const Codes& versions);
  void require_one_value(int32_t version, int32_t unit, size_t column) const;

  std::string date_column_;
  bool versioned_;
  Names series_columns_;
  Fields values_;

  Day whole_from_ = kNoDay;
  std::vector<Day> version_days_;
  Rows version_order_;
  std::vector<UnitSet> held_;
  TupleIndex series_;
  std::vector<Rows> series_versions_;
  UnitIndex units_;
  std::vector<Day> newest_;
  /// For each of `values_`. Text is logged as its number in `texts_`.
  std::vector<ValueLog> logs_;
  Dictionary texts_;

  struct Conflict {
    Place place;
    double other;
  };
  KeyIndex repeated_;
  /// By pack(unit, version) and column.
  std::map<std::pair<uint64_t, size_t>, Conflict> conflicts_;
  /// By pack(series, version).
  std::map<uint64_t, std::string> unreadable_;
  std::map<uint64_t, int64_t> surplus_;
  std::string unplaced_row_;
  int64_t rows_added_ = 0;
};

}  // namespace hubtarget

// The time series with all its versions, in memory.
#pragma once

#include <map>
#include <set>

#include "config/hubverse/schema.h"
#include "deliveries/delivery_log.h"
#include "history/ids.h"
#include "history/unit_index.h"
#include "history/unit_set.h"
#include "history/value_log.h"
#include "table/grouping.h"

namespace hubtarget {

/// A unit in a version.
struct Cell {
  VersionId version;
  UnitId unit;
};

/// Cells side by side, as `History` takes them to make columns.
struct Cells {
  VersionIds versions;
  UnitIds units;

  size_t size() const { return units.size(); }
  bool empty() const { return units.empty(); }
  Cell operator[](size_t row) const { return {versions[row], units[row]}; }
  void add(VersionId version, UnitId unit) {
    versions.push_back(version);
    units.push_back(unit);
  }
  Cells take(std::span<const int32_t> rows) const {
    return {gather(versions, rows), gather(units, rows)};
  }
  /// Those for which `test`, which is given a `Cell`, holds.
  template <class Test>
  Cells where(const Test& test) const {
    return take(rows_if(size(), [&](size_t row) { return test((*this)[row]); }));
  }
};

/// A time series with all its versions, in memory that follows its units and changes: one bit for
/// each stored row, and a value only where it differs from the version before.
///
/// A *series* is an observable unit less its date. Series, units and versions are numbered from 0
/// in order of arrival. Const methods are safe to call from several threads.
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
  void remove(const SeriesIds& series, VersionId version);

  /// Every version from this day on is here whole, as is what was known the day before. Earlier
  /// versions may be missing, or lack series. kNoDay unless an update has set it.
  Day whole_from() const { return whole_from_; }
  void set_whole_from(Day day) { whole_from_ = day; }

  /// The days of the stored versions that were not read, or only in part.
  void set_partly_read(std::set<Day> days) { partly_read_ = std::move(days); }
  bool is_partly_read(Day day) const { return partly_read_.contains(day); }
  bool has_unread_rows(DateRange days) const {
    const auto first = partly_read_.lower_bound(days.from);
    return first != partly_read_.end() && *first <= days.to;
  }

  /// Empty unless `attach_log` has set it. An update edits it along with the rows.
  const DeliveryLog& log() const { return log_; }
  DeliveryLog& log() { return log_; }
  /// A series that is withdrawn on a day is unknown from then until a version has it again.
  void set_withdrawn(SeriesId series, Day day, bool is_withdrawn);
  /// The first of `days` on which the series was withdrawn, or kNoDay.
  Day withdrawal_in(SeriesId series, DateRange days) const;
  bool is_withdrawn_on(SeriesId series, Day day) const {
    return withdrawals_.contains({series, day});
  }

  /// Oldest first.
  const VersionIds& versions() const { return version_order_; }
  Day day_of(VersionId version) const { return version_days_[version]; }
  /// The version of that very day, or none.
  VersionId find_version(Day day) const;
  /// The newest of `versions`, which are oldest first, on or before `day`; or none.
  VersionId newest_of(const VersionIds& versions, Day day) const;
  /// The newest version on or before `day` that contains the series. None if there is none, or if
  /// the series has been withdrawn since.
  VersionId newest_version(SeriesId series, Day day) const {
    const VersionId version = newest_of(versions_of(series), day);
    if (!version || withdrawals_.empty()) return version;
    return withdrawal_in(series, {day_of(version), day}) == kNoDay ? version : VersionId::none();
  }
  /// Whether the version of that very day contains the series.
  bool holds_series(SeriesId series, Day day) const {
    const VersionId version = newest_of(versions_of(series), day);
    return version && day_of(version) == day;
  }

  int32_t series_count() const { return series_.size(); }
  IdRange<SeriesId> all_series() const { return IdRange<SeriesId>(series_count()); }
  /// The series columns, with a row for each series.
  Frame series() const { return series_.tuples(); }
  /// The series of each row, or none where the history lacks it.
  SeriesIds find_series(const Frame& rows) const { return series_at(series_.find(rows)); }
  /// For each series, whether it is among `series`.
  PerSeries<bool> mask_of(const SeriesIds& series) const;
  /// The versions that contain a series, oldest first.
  const VersionIds& versions_of(SeriesId series) const { return series_versions_[series]; }
  /// The versions that contain or withdraw a series, oldest first.
  VersionIds versions_speaking_of(SeriesId series) const;
  /// The same for any of several.
  VersionIds versions_of_any(const SeriesIds& series) const;
  /// `versions_of_any` for each level of a coded column that has a row for each series.
  std::vector<VersionIds> versions_by(const Column& group_of_series) const;

  int32_t unit_count() const { return units_.size(); }
  IdRange<UnitId> all_units() const { return IdRange<UnitId>(unit_count()); }
  SeriesId series_of(UnitId unit) const { return units_.series_of(unit); }
  /// kNoDay for an attribute.
  Day date_of(UnitId unit) const { return units_.date_of(unit); }
  /// None if no version ever had it. `guess` only makes it faster when right.
  UnitId find_unit(SeriesId series, Day date, UnitId guess = UnitId::none()) const {
    return units_.find(series, date, guess);
  }
  /// As `find_unit`, but none too if the version does not hold it.
  UnitId find_held(VersionId version, SeriesId series, Day date,
                   UnitId guess = UnitId::none()) const {
    const UnitId unit = find_unit(series, date, guess);
    return unit && holds(version, unit) ? unit : UnitId::none();
  }
  /// For each row, its unit, or none where no version ever had it.
  UnitIds find_units(const Frame& rows) const;
  bool holds(VersionId version, UnitId unit) const { return held_[version].contains(unit); }
  const UnitSet& held_by(VersionId version) const { return held_[version]; }

  /// The observation of a unit that the version holds. Two values there are a DataError: never pick
  /// one.
  double observation(VersionId version, UnitId unit) const {
    if (!conflicts_.empty()) require_one_value(version, unit, kObservation);
    return first_observation(version, unit);
  }
  /// As `observation`, giving the first of two values. Only for describing a dataset that may be
  /// faulty.
  double first_observation(VersionId version, UnitId unit) const {
    HUBTARGET_DEBUG_ASSERT(holds(version, unit));
    return observations().at(unit, day_of(version));
  }
  const ValueLog& observations() const { return logs_[kObservation]; }
  bool has_conflict(VersionId version, UnitId unit) const {
    return conflicts_.contains({unit, version, kObservation});
  }
  /// The observation that differs from the first. Requires `has_conflict`.
  double other_observation(VersionId version, UnitId unit) const {
    return conflicts_.at({unit, version, kObservation}).other;
  }
  /// For each unit, whether any version has two observations for it.
  PerUnit<bool> conflicting_units() const;
  /// Throws DataError if any version has two observations for the unit.
  void require_no_conflict(UnitId unit) const;
  /// Throws DataError if the series has a cell in that version that could not be read.
  void require_readable(VersionId version, SeriesId series) const;
  void require_readable(const Cells& cells) const;

  /// The series that have a conflict in a version, or a cell that could not be read.
  PerSeries<bool> faulty_series(VersionId version) const;

  /// The observation and the extras.
  Names value_columns() const { return names_of(values_); }
  /// One of `value_columns`; null where a cell's version is none.
  Column values(const std::string& column, const Cells& cells) const;
  /// The unit columns.
  Frame units(const UnitIds& units) const;
  /// The unit columns, `value_columns` and any `as_of`.
  Frame rows(const Cells& cells) const;

  /// The stored lines and rows that were added, whether or not they could be read.
  int64_t rows_added() const { return rows_added_; }
  /// The rows of a series in a version beyond one for each unit.
  int64_t surplus_rows(VersionId version, SeriesId series) const;
  /// The place and fault of the first row whose series or version cannot be told, or empty. Any
  /// series may lack that row in any version.
  const std::string& unplaced_row() const { return unplaced_row_; }

  /// Whether a version has been given a unit more than once, with the same values or not.
  bool has_repeats() const { return repeated_.size() > 0; }
  bool is_repeated(VersionId version, UnitId unit) const {
    return repeated_.find(pack(unit.row(), version.row())) >= 0;
  }

 private:
  /// The position of the observation in `values_` and `logs_`.
  static constexpr size_t kObservation = 0;

  /// What the groups of a `Prepared` are of. The version is none, and the day kNoDay, for a group
  /// with no `as_of`.
  struct GroupKeys {
    SeriesIds series;
    VersionIds versions;
    std::vector<Day> days;
  };
  /// The units of a batch's rows.
  struct RowUnits {
    /// None for a row with no version, and for one of `repeats`.
    UnitIds units;
    /// For each row, the newest day that its unit had been given before.
    std::vector<Day> newest_before;
    /// The rows whose unit their version held already.
    std::vector<std::pair<size_t, UnitId>> repeats;
  };

  VersionId add_version(Day day);
  GroupKeys add_groups(const Frame& keys);
  void add_faults(const Prepared& rows, const GroupKeys& keys);
  UnitIds add_units(const Prepared& rows, const GroupKeys& keys);
  RowUnits mark_held(const Prepared& rows, const GroupKeys& keys, UnitIds units);
  void log_column(size_t column, const Prepared& rows, const GroupKeys& keys,
                  const RowUnits& placed);
  Column encode(size_t column, const Column& values);
  void require_one_value(VersionId version, UnitId unit, size_t column) const;

  std::string date_column_;
  bool versioned_;
  Names series_columns_;
  Fields values_;

  Day whole_from_ = kNoDay;
  std::set<Day> partly_read_;
  DeliveryLog log_;
  std::set<std::pair<SeriesId, Day>> withdrawals_;
  PerVersion<Day> version_days_;
  VersionIds version_order_;
  PerVersion<UnitSet> held_;
  TupleIndex series_;
  PerSeries<VersionIds> series_versions_;
  UnitIndex units_;
  /// The day of the newest version that has been given the unit.
  PerUnit<Day> newest_;
  /// For each of `values_`. Text is logged as its number in `texts_`.
  std::vector<ValueLog> logs_;
  Dictionary texts_;

  /// The unit comes first, so that its conflicts lie together.
  struct ConflictKey {
    UnitId unit;
    VersionId version;
    size_t column;
    auto operator<=>(const ConflictKey&) const = default;
  };
  struct Conflict {
    Place place;
    double other;
  };
  struct SeriesInVersion {
    SeriesId series;
    VersionId version;
    auto operator<=>(const SeriesInVersion&) const = default;
  };
  KeyIndex repeated_;
  std::map<ConflictKey, Conflict> conflicts_;
  /// The place and problem of the first cell that could not be read.
  std::map<SeriesInVersion, std::string> unreadable_;
  std::map<SeriesInVersion, int64_t> surplus_;
  std::string unplaced_row_;
  int64_t rows_added_ = 0;
};

}  // namespace hubtarget

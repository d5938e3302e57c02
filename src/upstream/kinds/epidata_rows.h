// Epidata's rows, from either version of the API or from a file, as the versions of a table.
#pragma once

#include "upstream/origin.h"

namespace hubtarget::kinds {

/// The day on which Epidata's weeks end, as `weekday` numbers it.
inline constexpr int kEpidataLastWeekday = 6;

/// Each row is a value of one unit as it was reported at one time. A snapshot has one row for a
/// unit, and an archive has a row for each change.
class EpidataRows {
 public:
  /// Nothing if the table lacks Epidata's columns. `weekly` says that its dates stand for weeks.
  static std::optional<EpidataRows> read(const SourceTable& given, bool weekly, const Fetch& fetch);

  size_t size() const { return table_.size(); }
  /// Leaves out the rows that have another value in a column, if the table has that column.
  void keep_only(const std::string& column, const Names& values);
  void keep_from(Day first_date);

  /// The last date of observation, and the first and last day on which a row was reported; or
  /// kNoDay.
  Day last_date() const;
  Day first_report() const;
  Day last_report() const;

  /// Every row, as one table that has no day of its own.
  SourceTable whole() const;
  /// Of an archive: what was known at the end of a day.
  SourceTable known_on(Day day) const;
  /// Of an archive: a version for each day with a report, up to `last`. Those before `first` make
  /// the version of that day.
  std::vector<SourceTable> versions(Day first, Day last) const;
  /// What rows deliver that the user saved, which may be a snapshot or an archive.
  /// `issues` bounds the versions of an archive.
  std::vector<SourceTable> as_saved(DateRange issues, const Fetch& fetch) const;

 private:
  struct Report {
    Instant time = 0;
    Day day = kNoDay;
    auto operator<=>(const Report&) const = default;
  };
  struct Archive;

  EpidataRows(std::string name, RawTable table)
      : name_(std::move(name)), table_(std::move(table)) {}
  void read_reports(const Fetch& fetch);
  void require_one_value_per_report(const Archive& archive) const;
  void keep(const Rows& rows);
  /// Whether some unit has rows of different reports.
  bool is_archive() const;
  /// A number for each row's unit.
  Codes units() const;
  std::shared_ptr<const Archive> archive() const;

  std::string name_;
  /// With the date under both its names, `time_value` and `reference_time`.
  RawTable table_;
  bool weekly_ = false;
  /// For each row; empty if the table does not say.
  std::vector<Report> reports_;
};

}  // namespace hubtarget::kinds

// The time series with an amendment applied, and how it differs from the stored one.
#pragma once

#include "amend/selection.h"
#include "history/target_history.h"
#include "storage/dataset_edit.h"

namespace hubtarget {

struct AmendedSeries {
  std::shared_ptr<History> history;
  /// By file: the rows that are named, and the copies that are dropped.
  std::map<std::string, Positions> removed;
  /// By day, in the ids of `history`: the relabelled rows, and the series that are made anew whole.
  std::map<Day, UnitSet> relabelled;
  std::map<Day, std::set<SeriesId>> remade;
  RowBalance balance;
  /// What the checks find in the relabelled rows.
  Findings findings;

  /// The series of a target that have relabelled rows in a version.
  SeriesIds relabelled_series(const TargetHistory& target, Day day) const;
  /// Records that `history` has lost `removed_rows` of these series in a version, and gained
  /// `added`.
  void note_remade(Day day, const SeriesIds& series, int64_t removed_rows, const Frame& added);
};

/// Whether a check counts more faults than it did among the results `before`.
inline bool is_worse_than(const CheckResult& check, const std::vector<CheckResult>& before) {
  return check.count > std::ranges::find(before, check.name, &CheckResult::name)->count;
}

/// Reads the time series again, without the rows that go, and with the named ones relabelled. Its
/// history has no log yet, and its other copies are as they were. Throws DataError if a unit gets
/// two values, or a row that must be written cannot be read.
AmendedSeries read_amended(const OpenHub& hub, const Amendment& amendment,
                           const Selection& selection, const History& stored);

/// The edit of the files. It refers to `amended`.
DatasetEdit edit_of(const OpenHub& hub, const AmendedSeries& amended);

}  // namespace hubtarget

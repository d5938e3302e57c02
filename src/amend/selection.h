// Which stored rows an amendment takes, by its conditions and by who delivered them.
#pragma once

#include "amend/amendment.h"
#include "history/history.h"
#include "ingest/findings.h"
#include "storage/scan.h"

namespace hubtarget {

/// What becomes of the rows that are named in one version of a target.
struct NamedVersion {
  /// Nothing if they are removed.
  std::optional<TargetVersion> destination;
  /// The series that have any.
  SeriesIds series;
  int64_t rows = 0;
  /// The sources that have a delivery with any, and those that have one with others.
  std::set<std::string> named_sources;
  std::set<std::string> other_sources;
  /// Whether the log cannot say of some that they were not delivered.
  bool has_doubtful_rows = false;

  bool takes_all_of(const std::string& source) const {
    return named_sources.contains(source) && !other_sources.contains(source);
  }
};

/// An amendment names deliveries, and rows that may be deliveries. Copies only follow those, except
/// in a renaming.
struct Selection {
  /// Whether each series that it takes keeps all its history, and meets no other. Nothing then need
  /// be made anew.
  bool is_renaming = false;
  PerVersion<UnitSet> named;
  /// The copies that go too: those of a version that is left with no delivery, and those of a
  /// series that gets rows in their version.
  PerVersion<UnitSet> dropped;
  std::map<TargetVersion, NamedVersion> versions;

  /// Whether rows with no `as_of` are named too, and how many are. They are in no version, so no
  /// other amendment can carry them.
  bool takes_undated = false;
  int64_t undated_rows = 0;
  /// The versions that get any of those.
  std::set<TargetVersion> given_undated;

  /// The rows that meet the conditions and are not named: copies, and all others.
  int64_t copies_left = 0;
  int64_t others_left = 0;
  Findings findings;

  bool empty() const { return versions.empty() && undated_rows == 0; }
};

/// `stored` is the whole time series. Its log gets what adoption infers of the targets that are
/// amended, since that could not be inferred afterwards.
Selection select_rows(const OpenHub& hub, const Amendment& amendment, History& stored);

/// Reads every stored row, with any faults, as `stored` was read.
void scan_series(const OpenHub& hub, const std::function<Finish(Batch)>& work);
/// The cell of each of a batch's rows in the history that was read from it. The version is none for
/// a row that has no `as_of`.
Cells cells_of_rows(const History& history, const Frame& rows);

}  // namespace hubtarget

// What one day's releases do to one target: the edit, as a value, and how it is planned.
#pragma once

#include "ingest/carried_series.h"
#include "ingest/release.h"

namespace hubtarget {

/// What one release does within its cover.
struct ReleaseEdit {
  const Release* release;
  Cover cover;
  /// The history's series in the cover.
  SeriesIds series;
  /// What was known of them before the release's day; in an unversioned hub, what is stored.
  Cells known;

  /// The release's rows, with the totals that lack a stored level made NA.
  Frame delivered;
  /// As `Release::partial_totals`, with those added.
  PartialTotals partial_totals;
  /// The stored series that such totals lack.
  SeriesIds absent_parts;

  /// The cover's rows in the new version.
  Frame rows;
  /// Whether they differ from those that are stored for the day.
  bool changes = false;
  /// Whether they take the place of rows that were delivered, and not only carried.
  bool replaces = false;

  const SourceDefinition& source() const { return *release->source; }
};

/// Series that a release has changed, and of which later versions may hold stale copies.
struct Outflow {
  const Release* release;
  Cover cover;
  SeriesIds series;
};

/// The change to one target's rows in one version. Whole series go and come.
struct VersionEdit {
  /// kUnversioned in an unversioned hub.
  Day version = kNoDay;
  std::vector<ReleaseEdit> releases;

  /// The series whose stored rows go, and how many rows those are.
  SeriesIds removed;
  int64_t removed_rows = 0;
  /// The rows that come, by where they are from: today's releases; earlier versions, where a window
  /// or changes are silent; and earlier versions, for the series of other sources.
  Frame delivered;
  Frame completed;
  Frame carried;

  /// The outflows of earlier days, less the series that this version has anew.
  std::vector<Outflow> outflows;
  /// The earlier releases whose series it now has other copies of.
  std::vector<const Release*> refreshed;

  bool empty() const { return removed.empty() && added_rows() == 0; }
  size_t added_rows() const { return delivered.size() + completed.size() + carried.size(); }
};

/// For each of `units`, whether the release says what it is, if only that it is withdrawn. A
/// snapshot speaks for its whole cover, a window for each of its series from that series' first
/// date on, and changes for their own units.
std::vector<bool> spoken_for(const Release& release, const Cover& cover, const Frame& units,
                             const Schema& schema);

/// What planning a version may know beyond the history.
struct PlanInputs {
  const CarriedSeries& carried;
  const std::vector<Outflow>& outflows;
  /// Complete a window or changes from the version before, even if the stored version of the day
  /// agrees with it. Otherwise that version may hold another source's rows, and is left alone.
  bool complete_again = false;
};

/// Throws DataError if it needs stored rows that could not be read.
VersionEdit plan_version(const TargetHistory& stored, Day version,
                         const std::vector<const Release*>& releases, const PlanInputs& inputs);

}  // namespace hubtarget

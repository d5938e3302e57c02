// What one day's releases do to one target: the edit, as a value, and how it is planned.
#pragma once

#include "history/accounts.h"
#include "ingest/release.h"

namespace hubtarget {

/// The day whose knowledge a version builds on. An unversioned hub builds on what it has.
constexpr Day day_before(Day version) { return version == kUnversioned ? version : version - 1; }

/// What one release does within its cover.
struct ReleaseEdit {
  const Release* release;
  Cover cover;
  /// The history's series in the cover.
  SeriesIds series;
  /// Those that it lacks because they have ended by design, or been retired.
  SeriesIds ended;
  /// What was known of the others before the release's day; in an unversioned hub, what is stored.
  Cells known;

  /// The release's rows, with the totals that lack a stored level made NA.
  Frame delivered;
  /// As `Release::partial_totals`, with those added.
  PartialTotals partial_totals;
  /// The stored series that such totals lack.
  SeriesIds absent_parts;
  SeriesIds withdrawn;

  /// The cover's rows in the new version.
  Frame rows;
  /// Whether the hub has this delivery already, by its log or by adoption.
  bool is_repeat = false;
  /// Whether it gets an entry.
  bool is_logged = false;
  /// Whether the log gets a record of its shaping that it lacks.
  bool is_recorded = false;
  /// Whether it changes the rows that are stored for the day.
  bool changes = false;
  /// Whether some of those were delivered, and not only copied.
  bool replaces = false;
  /// Whether the log cannot say that of some.
  bool may_replace = false;

  const SourceDefinition& source() const { return *release->source; }
  /// The head of its entry.
  LogEntry entry(const TargetHistory& stored) const;
};

/// A stored delivery of the day, and the rows that the day's releases leave it.
struct KeptDelivery {
  Delivery delivery;
  UnitIds units;
};

/// The totals of all sources in one version.
struct SharedTotals {
  /// The unit columns and `observation`.
  Frame rows;
  /// Here, what one lacks is a clause that follows "until".
  PartialTotals partial;
};

/// The change to one target's rows in one version. Whole series go and come.
struct VersionEdit {
  /// kUnversioned in an unversioned hub.
  Day version = kNoDay;
  std::vector<ReleaseEdit> releases;
  std::vector<KeptDelivery> kept;

  /// The series whose stored rows go, and how many rows those are.
  SeriesIds removed;
  int64_t removed_rows = 0;
  /// The rows that come, by where they are from: the day's deliveries; earlier versions, where a
  /// window or changes are silent; and earlier versions, for the series of other sources.
  Frame delivered;
  Frame completed;
  Frame carried;

  /// If the target has any. The rows above have these values.
  std::optional<SharedTotals> shared_totals;

  /// Whether the new version's copies may as well have been delivered.
  bool is_in_doubt = false;
  /// Series whose copies would change, and that stay since they may not be copies.
  SeriesIds left_in_doubt;
  /// Series outside the releases' covers whose rows change because that doubt has ended.
  SeriesIds taken_for_copies;
  /// Whether the version's entries change, as they do with any of its rows.
  bool changes_log = false;

  /// The day of its releases, which an unversioned hub may know too.
  Day day() const { return releases.empty() ? version : releases[0].release->as_of; }
  bool empty() const { return removed.empty() && added_rows() == 0; }
  size_t added_rows() const { return delivered.size() + completed.size() + carried.size(); }
};

/// What planning a version may know beyond the history and its log.
struct PlanInputs {
  /// The series of which this run has changed what was known the day before.
  SeriesIds changed_before;
  /// Whether a release takes the place of all that it speaks for, whoever delivered that.
  bool replace = false;
  /// Whether a release gets an entry even if the hub had it before it had a log.
  bool logs_old_releases = false;
};

/// A version is the rows of its day's deliveries and, where none of those speaks, what was known
/// the day before. So it is planned in the same way for new `releases` as for a change before it.
/// Throws DataError if it needs stored rows that could not be read.
VersionEdit plan_version(const Accounts& stored, Day version,
                         const std::vector<const Release*>& releases, const PlanInputs& inputs);

}  // namespace hubtarget

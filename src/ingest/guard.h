// What a guard is, and what it is given. Each guard has a file in guards/, and guard.cc lists them.
#pragma once

#include "ingest/version_edit.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// Two successive versions of a release's cover, one of which is the release's own. The frames have
/// the unit columns and `observation`, which is NA where it may be a zero from `fill_zeros`.
struct Succession {
  Frame earlier;
  Frame later;
  /// The part of `later` by which it is judged whether it reaches as far: a window's own rows.
  Frame spoken;
  /// For each row of `earlier`, its unit's row in `later`, or -1.
  Rows counterpart;

  /// The day on which the later one was released, or kNoDay.
  Day later_day = kNoDay;

  /// A message reads: `subject`, what is wrong with the later one, `against`.
  std::string subject;
  std::string against;
  /// The release is the earlier one: it has come out of order, and cannot be blamed for the later.
  bool is_out_of_order = false;

  /// For a fault that refuses a release unless it is forced.
  UpdateFinding loss(const std::string& fault, std::string_view other_remedy) const;
};

struct GuardInput {
  const OpenHub& hub;
  /// As they are before the edit.
  const Accounts& accounts;
  const TargetHistory& stored;
  const VersionEdit& edit;
  const ReleaseEdit& own;
  /// The target's releases of later days in this run.
  std::span<const Release* const> later_releases;
  /// The run's releases of any target, refused or not.
  std::span<const Release> all_releases;

  /// The cover in its previous version, and that version's day; kNoDay if there is none.
  Frame previous;
  Day previous_day = kNoDay;
  /// With the previous version, or else the one that is replaced; and with the next stored one.
  std::vector<Succession> successions;

  const Release& release() const { return *own.release; }
  const SourceDefinition& source() const { return own.source(); }
  const Schema& schema() const { return stored.schema(); }
  /// The target's time unit.
  TimeUnit period() const { return stored.time_unit(); }
  /// The last day before the edit's version; in an unversioned hub, that version itself.
  Day day_before() const { return hubtarget::day_before(edit.version); }
  /// The day of the last delivery within the cover before this one, or kNoDay.
  Day last_delivery_day() const;
  /// Whether its source had gone on without the series before this release.
  bool had_lapsed(SeriesId series) const;
  /// The rows that the source gave, without the zeros of `fill_zeros`.
  Frame real_rows() const;
  /// The cover's rows in the new version, with NA for those zeros.
  Frame real_values() const;
  /// Such a total waits for all sources, so one release is not to blame for it.
  Frame without_shared_totals(const Frame& rows) const;
  /// The series that have only filled zeros, although their last stored value was no small one.
  Frame silenced_series() const;
  /// The days of the target's stored versions after the release's.
  std::vector<Day> later_days() const;
  /// Whether the source has a later release in this run, on or before `day`.
  bool comes_again_by(Day day) const;
};

/// Runs every guard on one release of an edit. `input` lacks `previous` and what follows it.
Findings run_guards(GuardInput input);

namespace guards {

Findings sources_agree(const GuardInput& input);
Findings already_delivered(const GuardInput& input);
Findings undoes_amendment(const GuardInput& input);
Findings goes_backwards(const GuardInput& input);
Findings loses_values(const GuardInput& input);
Findings values_missing(const GuardInput& input);
Findings loses_target(const GuardInput& input);
Findings stopped_series(const GuardInput& input);
Findings partial_totals(const GuardInput& input);
Findings totals_of_sources(const GuardInput& input);
Findings odd_release_date(const GuardInput& input);
Findings no_new_date(const GuardInput& input);
Findings newest_date_missing(const GuardInput& input);
Findings rescaled(const GuardInput& input);
Findings version_checks(const GuardInput& input);

}  // namespace guards

/// After a smaller count than this, a zero from `fill_zeros` may well be true.
inline constexpr double kUnlikelyToVanish = 10;

/// Whether a day of release is over a week in the future, as with a mistyped year.
bool is_far_ahead(const HubConfig& config, Day as_of);
/// The finding for a release that is.
Findings far_ahead(const HubConfig& config, const Release& release);
/// The days by which a release may lag, where its source does not say.
double usual_delay(TimeUnit period);
/// "version of 2025-01-08", or "versions of" a list.
std::string versions_of(const Names& days);

}  // namespace hubtarget

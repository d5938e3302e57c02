// Follows a stored value back to its delivery, and tells which series have stopped.
#pragma once

#include "history/accounts.h"

namespace hubtarget {

/// Where the value that a version has for a date came from.
struct ValueOrigin {
  /// The day of its delivery; kNoDay if an unversioned hub does not know it.
  Day day = kNoDay;
  /// Null if no delivery speaks of that date.
  const LogEntry* entry = nullptr;
  Period period = Period::Weekly;
  /// False if it may have been delivered again since `day`, and the log cannot say.
  bool is_certain = true;
};

/// Any thread may ask. `config` and `history` must outlive it, and stay as they are.
class Provenance {
 public:
  Provenance(const HubConfig& config, const History& history);

  const Accounts& accounts_of(SeriesId series) const { return *accounts_of_[series]; }
  /// Null if the history has none of the target.
  const Accounts* accounts_of(const std::string& target) const;

  /// `version` holds the series, but need not have the date.
  ValueOrigin trace(SeriesId series, Day date, VersionId version) const;
  /// The last day, up to that of `version`, on which a source stood by a value that came from
  /// `origin`. A source of changes does so by leaving it out.
  Day last_confirmed(SeriesId series, const ValueOrigin& origin, VersionId version) const;
  /// Whether, on `day`, its source had gone on without it, although it had not ended by design.
  bool has_lapsed(SeriesId series, Day day) const;

 private:
  std::map<std::string, Accounts> by_target_;
  PerSeries<const Accounts*> accounts_of_;
};

/// The first delivery after `last`, up to `day`, in which the same source left out a series of
/// `last`, and so of these `accounts`; or null.
const Delivery* delivery_without(SeriesId series, const Delivery& last, const Accounts& accounts,
                                 Day day);

/// Whether, on `day`, no source but this one can be expected to go on with the series of `last`.
bool is_left_to(const std::string& source, const Delivery& last, const Accounts& accounts, Day day);

/// The days by which a value may be older than the day for which it stands in. Releases are weekly,
/// or one a period, so a longer gap is a missing one.
inline int usual_gap(TimeUnit unit) { return unit == TimeUnit::Monthly ? 31 : 7; }

}  // namespace hubtarget

// What is known of a target at some points, and why the rest is not.
#pragma once

#include <map>

#include "config/hub_config.h"

namespace hubtarget {

/// Why an outcome is unknown.
enum class Cause : uint8_t {
  None,
  NoSeries,
  Withdrawn,
  NotYet,
  NotReported,
  ReportedMissing,
  NoTableRow,
  NoDate,
  NoWindow,
  Unfinished,
  Gaps,
  Tie,
  NeverMet,
  NotFrozen,
  ReportedLate,
  Partial,
  MaybePartial,
  OutOfStep,
  FinerSeries,
  CoarserSeries,
  WeeksForMonths,
  DailyColumn,
  OtherStratum,
  NoCategory,
  Undefined,
};
/// A clause.
std::string_view describe(Cause cause);
/// Whether the series measures other periods than the target does.
bool is_of_period(Cause cause);
/// A sentence on what to do about it, or empty if there is nothing to do.
std::string advice(Cause cause);

/// How a known outcome may fall short of the truth.
struct Caveats {
  /// It rests on a window or a freeze that is not final.
  bool provisional = false;
  /// It rests on a period that had not ended when it was reported.
  bool partial = false;
  /// With `partial`: the period may have ended after all, and the delivery log cannot say.
  bool age_in_doubt = false;
  /// It is frozen at a value that was delivered well before the day of the freeze.
  bool frozen_early = false;
  /// It rests on a series that its source has stopped giving.
  bool lapsed = false;

  void add(const Caveats& other) {
    provisional = provisional || other.provisional;
    partial = partial || other.partial;
    frozen_early = frozen_early || other.frozen_early;
    age_in_doubt = age_in_doubt || other.age_in_doubt;
    lapsed = lapsed || other.lapsed;
  }
  Cause partial_cause() const { return age_in_doubt ? Cause::MaybePartial : Cause::Partial; }
};
inline const char* const kFrozenEarly =
    "frozen at a version whose last known delivery came more than a week and a period before the "
    "day of the freeze";

struct Outcomes {
  /// A number, a date or a category; null where it is unknown.
  Column value;
  /// The newest version that each used.
  std::vector<Day> as_of;
  /// None exactly where the value is known.
  std::vector<Cause> cause;
  std::vector<Caveats> caveats;
  /// The day of each one's freeze, or kLatest if that has not come. Empty if there is no freeze.
  std::vector<Day> frozen_on;
};

/// Counts the outcomes of one target, for its user.
class OutcomeTally {
 public:
  OutcomeTally(const HubConfig& config, const TargetDefinition& definition);

  /// `series` has the strata of each outcome.
  void add(const Outcomes& outcomes, size_t row, const Frame& series);
  /// All but that of `frozen_early`.
  Names warnings(const std::string& target) const;

  std::map<Cause, int64_t> unknown;
  int64_t provisional = 0;
  int64_t partial = 0;
  int64_t frozen_early = 0;

 private:
  bool has_default_date_;
  bool expects_partial_;
  /// For the causes that a definition can mend, the first series that has it.
  std::map<Cause, std::string> examples_;
};

std::string frozen_early_warning(const std::string& target, int64_t values);

}  // namespace hubtarget

// The typed model of one entry under `sources` in the definitions file.
#pragma once

#include <optional>

#include "base/period.h"
#include "config/hubverse/tasks.h"
#include "formula/expr.h"
#include "hubtarget/options.h"
#include "upstream/origin.h"

namespace hubtarget {

/// Where a column of the hub comes from: the source's column named `text` if there is one, else the
/// formula.
struct ColumnOrigin {
  std::string text;
  std::optional<Expr> formula;

  bool is_constant() const { return formula && formula->kind == Expr::Kind::Literal; }
  /// The source's column that it hands on as it is, or empty.
  std::string plain_column() const {
    if (!formula) return text;
    return formula->is_plain_name() ? formula->name : "";
  }
};

enum class ReleaseKind : uint8_t {
  Snapshot,
  /// Everything from its first date on.
  Window,
  /// Only the rows that are new or revised.
  Changes,
};

enum class DateForm : uint8_t { Date, MmwrWeek, IsoWeek, WeekStart };

/// What becomes of different source rows that reach one unit.
enum class Combine : uint8_t {
  /// As `Agree`, with a warning.
  Undeclared,
  Agree,
  Sum,
  Mean,
};

/// When a running total starts again from nothing.
enum class Restart : uint8_t { Never, EachYear, EachSeason };

/// Whose levels a total adds up.
enum class TotalOf : uint8_t {
  /// As `OwnSource`, with a warning if another source has levels too.
  Undeclared,
  OwnSource,
  AllSources,
};

enum class FillZeros : uint8_t {
  No,
  /// For the combinations of the release's own strata.
  Held,
  /// For the combinations that the round's tasks list.
  Listed,
};

/// How daily rows become weeks.
struct Weeks {
  /// 1 for Monday to 7 for Sunday.
  int last_weekday = 0;
  bool is_mean = false;
};

/// When the guards that only warn do so. Infinity silences one, and nothing takes the default for
/// the target's time unit.
struct GuardSettings {
  /// The days after a version from which a release must have a new date.
  std::optional<double> no_new_date;
  /// The days by which a release's last date may lie behind it.
  std::optional<double> stale;
  /// The share of series that may lack the newest date.
  double newest_date_missing = 0.2;
  /// The share of a series' stored values that it may lose. From 1 on, it may skip dates too.
  double values_missing = 0;
  /// The share by which the rows behind a sum or mean may differ from their usual number.
  double parts_missing = 0;
  /// The factor by which most values may not change.
  double rescaled = 5;
};

/// How a source's table becomes rows of the time series. The default reads a table that has the
/// hub's columns.
struct SourceDefinition {
  std::string name;
  /// The target of every row, or else `wide` or the target columns say. May name an attribute.
  std::string target;
  std::vector<std::pair<std::string, ColumnOrigin>> wide;
  std::map<std::string, ColumnOrigin> columns;
  std::optional<Expr> filter;
  DateForm dates = DateForm::Date;
  Names suppressed;
  bool drop_unlisted = false;
  Combine combine = Combine::Undeclared;
  /// What each of its rows measures, if that is declared.
  std::optional<Period> period;
  bool cumulative = false;
  Restart restart = Restart::Never;
  FillZeros fill_zeros = FillZeros::No;
  std::optional<Weeks> weeks;
  /// For each stratum, the level that holds the sum over its other levels.
  std::vector<std::pair<std::string, Value>> totals;
  /// Only a source with one total can have `AllSources`.
  std::map<std::string, TotalOf> total_of;
  /// Decimal places.
  std::optional<int> round;

  ReleaseKind kind = ReleaseKind::Snapshot;
  /// A condition on the series columns.
  std::optional<Expr> covers;
  GuardSettings guards;
  /// The share of the previous version's values or series that a release may lose.
  double max_loss = 0.1;
  /// By day of release: why that release is forced.
  std::map<Day, std::string> accepted;
  FormatOptions format;

  /// The days of release from its `since` to its `until`.
  DateRange lifetime{kNoDay, kLatest};
  /// Where it lives, or null.
  std::shared_ptr<const Origin> origin;
  Headers headers;
  /// Its `as_of`.
  std::optional<Dating> dating;

  bool has_lifetime() const { return lifetime != DateRange{kNoDay, kLatest}; }
  /// A release that has no day, like an unversioned hub's data, counts as the latest.
  bool lives_on(Day day) const { return lifetime.contains(day < kFirstDay ? kLatest : day); }
  /// Whether one of the two ends before the other starts.
  bool takes_turns_with(const SourceDefinition& other) const {
    return lifetime.to < other.lifetime.from || other.lifetime.to < lifetime.from;
  }
  /// Whether it is another source, that lives at the same time.
  bool is_rival_of(const SourceDefinition& other) const {
    return name != other.name && !takes_turns_with(other);
  }
  bool gives_only_attributes(const Tasks& tasks) const {
    const auto is_attribute = [&](const std::string& label) {
      return !label.empty() && tasks.find_target(label) == nullptr;
    };
    if (wide.empty()) return is_attribute(target);
    return std::ranges::all_of(wide, [&](const auto& one) { return is_attribute(one.first); });
  }
  bool adds_up_repeats() const { return combine == Combine::Sum || combine == Combine::Mean; }
  bool fills_zeros() const { return fill_zeros != FillZeros::No; }
  /// Whether it has a step that must know what its rows measure.
  bool needs_period() const { return cumulative || fills_zeros() || weeks; }
  /// Whether shaping settles that, and not the version that the rows go into.
  bool settles_period() const { return needs_period() || period; }
  /// Whether it has a step that goes by date, and so needs all the rows of a period.
  bool works_over_time() const { return needs_period() || !totals.empty(); }
  /// Whether a release is shaped with what the log has of the ones before it.
  bool joins_up() const { return kind == ReleaseKind::Window && needs_period(); }
  /// Whether its total takes in the levels of other sources.
  bool shares_total() const {
    return !total_of.empty() && total_of.begin()->second == TotalOf::AllSources;
  }
};

}  // namespace hubtarget

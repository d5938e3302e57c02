// The typed model of one entry under `sources` in the definitions file.
#pragma once

#include <optional>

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
  /// The share of its series' usual rows that a sum or mean may lack.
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
  bool cumulative = false;
  FillZeros fill_zeros = FillZeros::No;
  std::optional<Weeks> weeks;
  /// For each stratum, the level that holds the sum over its other levels.
  std::vector<std::pair<std::string, Value>> totals;
  /// Decimal places.
  std::optional<int> round;

  ReleaseKind kind = ReleaseKind::Snapshot;
  /// A condition on the series columns.
  std::optional<Expr> covers;
  GuardSettings guards;
  /// The share of the previous version's values or series that a release may lose.
  double max_loss = 0.1;
  FormatOptions format;

  /// Where it lives, or null.
  std::shared_ptr<const Origin> origin;
  Headers headers;
  /// Its `as_of`.
  std::optional<Dating> dating;

  bool adds_up_repeats() const { return combine == Combine::Sum || combine == Combine::Mean; }
  /// Whether it has a step that goes by date, and so needs all the rows of a period.
  bool works_over_time() const {
    return cumulative || fill_zeros != FillZeros::No || weeks || !totals.empty();
  }
};

}  // namespace hubtarget

// The typed model of the definitions file. docs/definitions.md is its reference.
#pragma once

#include <deque>

#include "config/definitions/export_definition.h"
#include "config/definitions/lookup_table.h"
#include "config/definitions/source_definition.h"
#include "config/hubverse/schema.h"
#include "formula/expr.h"

namespace hubtarget {

enum class Ties : uint8_t { Omit, First, Last };

/// The levels of a pmf are edges: each is the closed side of its bin.
struct Bins {
  bool closed_left = true;
  /// The open side of the outermost bin.
  double limit = 0;
};

/// A value is the one that was known `days` after its date, or after its round's.
struct Freeze {
  int days = 0;
  bool after_round = false;
  /// In place of those: the one that was first known, once its period had ended.
  bool at_first_report = false;
};

/// How the values of a series that is finer than its target give the value of one period.
enum class Aggregate : uint8_t { Sum, Mean, Last };

/// What the oracle does with a period that had not ended when it was reported. It keeps it unless
/// told otherwise.
enum class PartialPeriods : uint8_t { Undeclared, Keep, Omit };

struct Category {
  std::string name;
  /// Nothing for `otherwise`.
  std::optional<Expr> condition;
};

/// How a target's outcome follows from the time series. Every target has one: by default, the
/// outcome is the observation of the target's own series.
struct TargetDefinition {
  const Target* target = nullptr;
  /// Whether the definitions file has an entry for it.
  bool written = false;
  /// The target whose outcome `observation` is, or null for its own series.
  const TargetDefinition* from = nullptr;
  /// The targets that `target(...)` names.
  std::map<std::string, const TargetDefinition*> others;

  std::vector<std::pair<std::string, std::shared_ptr<const Expr>>> lets;
  /// Either a formula or categories.
  std::optional<Expr> value;
  std::vector<Category> categories;

  /// Empty, "season", "horizons" or the name of a window.
  std::string over;
  Ties ties = Ties::Omit;
  bool provisional = false;
  std::optional<Bins> bins;
  std::optional<Freeze> freeze;
  std::optional<Expr> target_date;
  /// The one season that the oracle holds, if its unit cannot tell seasons apart.
  std::string oracle_season;
  /// The task IDs that do not bear on the value.
  Names same_for;
  /// For task IDs that the data lack, the level that the data are of.
  std::map<std::string, Value> stands_for;
  std::optional<Aggregate> aggregate;
  PartialPeriods partial_periods = PartialPeriods::Undeclared;
  /// The task ID whose levels a compositional target's observations count.
  std::string counts_by;

  // These follow from the above, with the targets that it uses.
  Type type = Type::Double;
  /// The target whose periods its lags and windows count, and their length.
  const Target* paced_by = nullptr;
  TimeUnit period = TimeUnit::Weekly;
  /// The level of a date target that says that the condition is never met, or empty.
  std::string never_level;
  /// Whether its own formulas have a lag or a window.
  bool reads_other_dates = false;
  /// The targets whose series it reads. The first gives the strata and the dates of its windows.
  std::vector<const Target*> series;
  /// The task IDs and the extra columns of the time series that its formulas name.
  Names task_ids;
  Names extra_columns;
  bool uses_horizons = false;
  /// Whether it depends on the round's date itself, and not only on its season.
  bool uses_round = false;
  /// As in `Expr`, with the targets that it uses expanded.
  int64_t cost = 1;
  int depth = 1;

  /// Whether the outcome is simply the observation.
  bool is_direct() const;
  /// `from` and the `others`.
  std::vector<const TargetDefinition*> inputs() const;
  /// As `type`, but dates that can be `never_level` are text.
  Type outcome_type() const { return never_level.empty() ? type : Type::Text; }
  /// Whether the numbers that it takes from `other` are of another time unit than its own. Without
  /// `aggregate`, a formula with a lag or a window sees to that itself.
  bool converts(const TargetDefinition& other) const;
};

struct CustomCheck {
  std::string name;
  Expr rule;
  bool is_error = false;
};

class Definitions {
 public:
  /// `text` is the file's content, or nothing for a hub without one. Throws DataError. `tasks` must
  /// outlive it. The oracle's schema is asked for only if an export is made from the oracle.
  Definitions(const std::string& file, const std::optional<std::string>& text, const Folder& hub,
              const Tasks& tasks, const Schema& time_series,
              const std::function<const Schema&()>& oracle, const Context& context);
  Definitions(const Definitions&) = delete;
  Definitions& operator=(const Definitions&) = delete;

  Seasons seasons;
  std::map<std::string, SeasonPart> windows;
  std::map<std::string, LookupTable> tables;
  /// Approved attribute rows, by the name in their target column.
  Names attributes;
  std::vector<SourceDefinition> sources;
  /// One for each of `Tasks::targets`, in that order, and then one for each legacy signal that is
  /// named.
  std::deque<TargetDefinition> targets;
  std::vector<CustomCheck> checks;
  std::vector<ExportDefinition> exports;
  /// Series of a legacy time series that are not targets.
  std::deque<Target> signals;

  /// Evaluates a checked look-up. `dates` gives the rows' dates, and is called only for a table
  /// that changes over time.
  Column look_up(const Expr& lookup, const std::vector<Column>& keys,
                 const std::function<Column()>& dates) const;
  /// The extra columns of the time series that any target needs.
  Names extra_columns() const;
};

/// `text`, a definitions file or nothing, with `attribute` added to its approved attributes.
std::string with_attribute(const std::string& file, const std::optional<std::string>& text,
                           const std::string& attribute);

}  // namespace hubtarget

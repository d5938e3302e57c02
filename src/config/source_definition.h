#pragma once

#include <optional>

#include "config/tasks.h"
#include "formula/expr.h"
#include "hubtarget/options.h"

namespace hubtarget {

/// Where a column of the hub comes from: the source's column named `text` if there is one, else the
/// formula.
struct ColumnOrigin {
  std::string text;
  std::optional<Expr> formula;
};

enum class ReleaseKind : uint8_t {
  Snapshot,
  /// Everything from its first date on.
  Window,
  /// Only the rows that are new or revised.
  Changes,
};

enum class DateForm : uint8_t { Date, MmwrWeek, IsoWeek, WeekStart };

struct GitOrigin {
  std::string repository;
  std::string path;
  std::string branch;
  /// Earlier commits are passed over.
  Day since = kNoDay;
};

struct EpidataOrigin {
  std::string endpoint = "https://api.delphi.cmu.edu/epidata/covidcast/";
  std::string source;
  std::string signal;
  std::string geo_type;
  Names geo_values{"*"};
  bool weekly = false;
  /// The first date of observation to ask for, and the first and last issue.
  Day start = kNoDay;
  Day first_issue = kNoDay;
  Day last_issue = kNoDay;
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
  bool fill_zeros = false;
  /// The last weekday of the weeks to which daily rows are summed.
  std::optional<int> weekly_total;
  /// For each stratum, the level that holds the sum over its other levels.
  std::vector<std::pair<std::string, Value>> totals;

  ReleaseKind kind = ReleaseKind::Snapshot;
  /// The share of the previous version's rows or series that a release may lose.
  double max_loss = 0.1;
  FormatOptions format;

  /// At most one of these says where it lives.
  std::string file;
  std::string url;
  std::optional<GitOrigin> git;
  std::optional<EpidataOrigin> epidata;
};

}  // namespace hubtarget

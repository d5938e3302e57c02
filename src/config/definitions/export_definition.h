// The typed model of one entry under `exports` in the definitions file.
#pragma once

#include "config/hubverse/schema.h"
#include "formula/expr.h"

namespace hubtarget {

/// A further table that the hub publishes, made from one of its datasets.
struct ExportDefinition {
  struct SortKey {
    std::string column;
    bool descending = false;
  };

  std::string name;
  /// Checked to be fit for writing. Each may hold `kLastDateMark` or `kAsOfMark`.
  Names paths;
  DatasetKind dataset = DatasetKind::TimeSeries;
  /// As `--resolve`.
  std::string resolve;
  std::optional<Expr> filter;
  std::vector<std::pair<std::string, Expr>> columns;
  std::vector<SortKey> order;
  /// If not empty: the file keeps those of its rows that no new one matches in these columns.
  Names upsert;

  /// The names that its formulas use.
  Names inputs() const;
};

inline constexpr std::string_view kLastDateMark = "{last_date}";
inline constexpr std::string_view kAsOfMark = "{as_of}";

/// A path with its marks replaced.
std::string fill_path(std::string path, const std::string& last_date, const std::string& as_of);

}  // namespace hubtarget

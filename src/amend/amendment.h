// What the user asks `amend` to do, as a value.
#pragma once

#include "config/hub_config.h"
#include "table/filter.h"

namespace hubtarget {

/// One target's part of a version.
struct TargetVersion {
  std::string target;
  /// kUnversioned in an unversioned hub.
  Day day = kNoDay;
  auto operator<=>(const TargetVersion&) const = default;
};

class Amendment {
 public:
  /// Throws UsageError; or DataError, for a value that the hub cannot have.
  Amendment(const HubConfig& config, const AmendOptions& options);

  const Filter& filter() const { return filter_; }
  /// Empty for any.
  const std::string& source() const { return source_; }
  /// Its flags, for people.
  const std::string& text() const { return text_; }

  bool removes() const { return values_.names().empty(); }
  /// The columns that it sets.
  const Names& columns() const { return values_.names(); }
  bool sets_any_of(const Names& names) const { return !among(columns(), names).empty(); }

  /// Whether its conditions leave no series with only a part of what a version has of it.
  bool takes_whole_series() const;
  /// Whether they take those from all versions and sources.
  bool takes_all_history() const;

  /// The rows that meet its conditions, but for those that it would leave as they are. A condition
  /// or a value for a column that the rows lack is passed over.
  Rows rows_to_change(const Frame& rows) const;
  /// `rows`, with the values that it sets in those of their columns.
  Frame applied_to(Frame rows) const;
  /// Where it puts rows of a version. `series` is any of them, as one row.
  TargetVersion destination(const TargetVersion& origin, const Frame& series) const;

 private:
  Column read_value(const std::string& column, const std::string& text) const;
  void require_listed() const;

  const HubConfig& config_;
  const Schema& schema_;
  Filter filter_;
  std::string source_;
  /// One row, with the columns that it sets.
  Frame values_{1};
  std::string text_;
};

}  // namespace hubtarget

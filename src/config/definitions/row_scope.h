// The scope of formulas that see one row at a time.
#pragma once

#include "config/definitions/definitions.h"
#include "formula/scope.h"

namespace hubtarget {

/// Evaluates formulas whose names are the columns of a frame: custom checks and target dates.
class RowScope final : public Scope {
 public:
  /// `date_column` decides each row's season.
  RowScope(const Frame& rows, const Definitions& definitions, std::string date_column)
      : rows_(rows), definitions_(definitions), date_column_(std::move(date_column)) {}

 private:
  size_t size() const override { return rows_.size(); }
  Column named(const Expr& name) override {
    if (rows_.has(name.name)) return rows_[name.name].with_type(name.type);
    // The only other name that the checker lets through is `season`.
    return definitions_.seasons.names_of(rows_[date_column_]);
  }
  Column look_up(const Expr& lookup, const std::vector<Column>& keys) override {
    return definitions_.look_up(lookup, keys, [&] { return rows_[date_column_]; });
  }

  const Frame& rows_;
  const Definitions& definitions_;
  std::string date_column_;
};

}  // namespace hubtarget

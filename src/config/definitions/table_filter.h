// The `filter` of a look-up table.
#pragma once

#include "formula/expr.h"
#include "io/formats/yaml.h"
#include "io/messy/raw_table.h"

namespace hubtarget {

/// A condition on the table's own columns, and on nothing else.
class TableFilter {
 public:
  explicit TableFilter(const Yaml& yaml);

  Names columns() const { return names_in(condition_); }
  /// The rows for which it holds. `table` must have been read with `columns`.
  RawTable apply(const RawTable& table) const;
  std::string text() const { return print_formula(condition_); }

 private:
  Yaml yaml_;
  Expr condition_;
};

}  // namespace hubtarget

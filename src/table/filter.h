// The conditions of `--where`, as a test of rows.
#pragma once

#include <map>
#include <string>

#include "hubtarget/options.h"
#include "table/frame.h"

namespace hubtarget {

/// The rows to keep: those that have, in every column named here, one of the values listed for it,
/// and that meet all its other conditions.
class Filter {
 public:
  Filter() = default;
  /// Reads `--where` against the columns of a table. An unknown column, or a value of the wrong
  /// type, is a UsageError. `NA` selects null, and also the text NA.
  Filter(const Where& where, const Fields& fields);

  /// The conditions of `where` that are on one of `fields`.
  static Where part_on(const Where& where, const Fields& fields);

  bool empty() const { return wanted_.empty(); }
  Names columns() const;
  /// The part of the filter on `columns`.
  Filter on(const Names& columns) const;
  bool allows(const std::string& column, const Value& value) const;
  /// Columns that the frame lacks are not tested.
  Rows matching(const Frame& frame) const;
  Frame apply(const Frame& frame) const;
  bool all_known(const std::string& column, const Values& known) const {
    return first_unknown(column, known) == nullptr;
  }
  /// Throws UsageError, with the nearest match, if a value asked of `column` is not among `known`.
  void require_known(const std::string& column, const Values& known) const;

 private:
  const Value* first_unknown(const std::string& column, const Values& known) const;

  struct Bound {
    Value value;
    bool allows_below = false;
    bool allows_equal = false;
  };
  struct Wanted {
    Type type;
    /// Empty for any.
    Values values;
    Values excluded;
    std::vector<Bound> bounds;
  };
  std::map<std::string, Wanted> wanted_;
};

}  // namespace hubtarget

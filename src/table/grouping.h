// Grouping, ordering and matching of rows. In all of them null equals null.
#pragma once

#include "base/key_index.h"
#include "table/frame.h"

namespace hubtarget {

/// Rows with equal values, numbered in the order of their first rows.
struct Groups {
  Codes of_row;
  Rows first_row;
  size_t size() const { return first_row.size(); }
};

/// Groups by all of the frame's columns.
Groups group_rows(const Frame& keys);
/// The same for columns that have no names, each of `rows` rows.
Groups group_rows(const std::vector<Column>& keys, size_t rows);
Frame distinct_rows(const Frame& frame);

/// The rows of each group, side by side and in their original order.
class GroupedRows {
 public:
  GroupedRows(std::span<const int32_t> group_of_row, size_t groups);
  explicit GroupedRows(const Groups& groups) : GroupedRows(groups.of_row, groups.size()) {}
  std::span<const int32_t> operator[](size_t group) const {
    return std::span(rows_).subspan(starts_[group], starts_[group + 1] - starts_[group]);
  }
  size_t size() const { return starts_.size() - 1; }

 private:
  Rows rows_;
  std::vector<size_t> starts_;
};

/// The stable ascending order of the rows, by each column in turn. Text sorts by its bytes.
Rows order_rows(const Frame& keys);
Frame sort_by(Frame frame, const Names& columns);

/// For each row of `rows`, the first row of `table` that equals it in `columns`, or kNoRow.
Rows match_rows(const Frame& rows, const Frame& table, const Names& columns);

/// The rows for which `match_rows` found one, and those for which it found none.
Rows matched(const Rows& matches);
Rows unmatched(const Rows& matches);
/// `matches` of `rows` in `table`, with kNoRow for those that do not agree in `columns`.
Rows agreeing_rows(const Frame& rows, const Frame& table, Rows matches, const Names& columns);

/// Numbers the distinct rows of a table that arrives in parts.
class TupleIndex {
 public:
  explicit TupleIndex(Fields fields);

  /// The number of each row, which must have the index's columns.
  Codes add(const Frame& rows);
  /// As `add`, with kNoRow for rows never added. Safe to call from several threads.
  Codes find(const Frame& rows) const;
  int32_t size() const { return size_; }
  /// Row i holds tuple i.
  Frame tuples() const;

 private:
  /// A tuple's first k columns are numbered by pairing the number of its first k - 1 with a code.
  struct Step {
    Dictionary values;
    KeyIndex prefixes;
  };
  Fields fields_;
  std::vector<Step> steps_;
  int32_t size_ = 0;
};

}  // namespace hubtarget

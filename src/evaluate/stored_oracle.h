// Answers a `Question` from the hub's oracle-output.
#pragma once

#include "evaluate/question.h"
#include "storage/scan.h"
#include "table/grouping.h"

namespace hubtarget {

/// The hub's oracle, indexed. Safe to ask from several threads.
class StoredOracle {
 public:
  /// Throws DataError if it cannot be read.
  explicit StoredOracle(const OpenHub& hub);

  /// The values of one target's rows, less those of pmf and cdf levels.
  Numbers values_of(const Target& target) const;
  bool has(const Target& target) const { return contains(targets_, index_of(target)); }
  /// Throws DataError if a row that is needed has a rival with another value.
  Answer answer(const TaskDates& dates, const Question& question) const;

 private:
  int32_t index_of(const Target& target) const {
    return static_cast<int32_t>(hub_.config.tasks().index_of(target));
  }
  /// Indexes `rows` under the columns that `keys` has, with null in the others.
  void add(const Frame& keys, const Rows& rows);
  /// kNoRow for a negative entry, which is what the index gives for a key that it lacks.
  int32_t row_of(int32_t entry) const;

  const OpenHub& hub_;
  const Schema& schema_;
  StoredRows stored_;
  Column values_;
  /// For each row.
  Codes targets_;
  /// The unit, output type and ID, with each row that holds a value also under a null type.
  Fields fields_;
  TupleIndex index_;
  /// For each entry of the index: its row, and another row with a different value or kNoRow.
  Rows rows_;
  Rows rivals_;
};

}  // namespace hubtarget

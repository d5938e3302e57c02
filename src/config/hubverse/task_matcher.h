// Tests rows for membership in the model tasks of tasks.json.
#pragma once

#include <span>

#include "config/hubverse/tasks.h"

namespace hubtarget {

/// Finds the model tasks that allow a row, without expanding their grids: each value has a bit for
/// each task that lists it, and a row's tasks are the bits that all its values share.
class TaskMatcher {
 public:
  explicit TaskMatcher(const Tasks& tasks);

  /// For each row, the first model task that allows it, or -1. Columns that are no task ID are
  /// ignored, except `output_type`, which the task must collect.
  Codes first(const Frame& rows) const;
  /// For each row, whether some model task allows its group's `keys` together with its own value of
  /// `column`.
  std::vector<uint8_t> allows_pairs(const Frame& keys, const Codes& group_of_row,
                                    const std::string& column, const Column& values) const;
  /// Every model task that allows one row.
  std::vector<size_t> all(const Frame& rows, size_t row) const;
  /// The same for each row.
  std::vector<std::vector<size_t>> all(const Frame& rows) const;

 private:
  struct Bits {
    Dictionary values;
    /// `words_` for each value, after `words_` zeros for the values that no task lists.
    std::vector<uint64_t> words;
  };
  /// The tasks that allow each row, as `words_` words a row.
  std::vector<uint64_t> task_sets(const Frame& rows) const;
  void allow(const std::string& column, const Value& value, size_t task);

  /// The number of model tasks, and of the words that hold a bit for each.
  size_t tasks_;
  size_t words_;
  std::map<std::string, Bits> columns_;
};

}  // namespace hubtarget

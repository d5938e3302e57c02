// The repairs that `convert` makes to stored rows.
#pragma once

#include <set>

#include "storage/scan.h"
#include "table/grouping.h"

namespace hubtarget {

/// Restores misspelled codes and removes repeated rows, in one slice of a dataset after another,
/// and keeps an account of it. Rows with one key must be in one slice.
class Repairs {
 public:
  /// `keep` is the value of `--keep`.
  Repairs(const Schema& schema, const Tasks& tasks, std::string keep)
      : schema_(&schema), tasks_(&tasks), keep_(std::move(keep)) {}

  /// The rows that stay, in their order.
  Frame apply(const StoredRows& slice);
  bool any() const { return !respellings.empty() || repeats > 0 || !dropped.empty(); }
  /// Whether rows conflict, and `keep` does not say which stays.
  bool is_undecided() const { return conflicts_ > 0 && keep_.empty(); }
  /// Throws DataError if so.
  void require_decided() const;

  /// A clause for each.
  std::set<std::string> respellings;
  /// The rows that repeat another in every column.
  int64_t repeats = 0;
  /// The place and the cells of each conflicting row that goes.
  std::vector<Values> dropped;

 private:
  /// The rows of one key, less those that repeat an earlier one.
  struct Variants {
    Rows distinct;
    /// The one of them that the key's last row is or repeats.
    int32_t last;
  };

  Variants variants_of(const Frame& rows, std::span<const int32_t> members) const;
  /// The one that stays, or kNoRow.
  int32_t choose(const Variants& variants) const;
  Rows resolve_repeats(const StoredRows& slice, const Frame& rows, const Groups& keys);
  std::string describe_conflict(const StoredRows& slice, const Frame& rows, int32_t first,
                                int32_t other) const;

  const Schema* schema_;
  const Tasks* tasks_;
  std::string keep_;
  int64_t conflicts_ = 0;
  std::string first_conflict_;
};

}  // namespace hubtarget

// How a derived oracle differs from the stored one.
#pragma once

#include "config/hub_config.h"

namespace hubtarget {

/// What a rewrite does to one target's rows.
struct OracleChanges {
  std::string target;
  /// Those that it has afterwards, with the kept ones.
  int64_t rows = 0;
  int64_t added = 0;
  int64_t changed = 0;
  int64_t removed = 0;
  /// Stored rows that stay because they cannot be derived.
  int64_t kept = 0;

  int64_t stored_rows() const { return rows - added + removed; }
};

struct OracleComparison {
  std::vector<OracleChanges> by_target;
  // The sums over the targets.
  int64_t added = 0;
  int64_t changed = 0;
  int64_t removed = 0;
  /// The stored rows that are changed or removed, and for each the derived one or kNoRow.
  Rows rewritten;
  Rows rewritten_as;
  /// A few rows that differ: the key columns, `stored` and `derived`.
  Frame examples;

  /// `by_target` as a table.
  Frame table() const;
};

/// `is_covered` says for each stored row whether it could have been derived.
OracleComparison compare_oracles(const HubConfig& config, const Frame& derived, const Frame& stored,
                                 const std::vector<bool>& is_covered);

}  // namespace hubtarget

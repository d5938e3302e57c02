// Holds a release's rows against stored ones.
#pragma once

#include "history/target_history.h"
#include "ingest/release.h"

namespace hubtarget {

/// For each of `units`, whether the release says what it is, if only that it is withdrawn. A
/// snapshot speaks for its whole cover, a window for each of its series from that series' first
/// date on, and changes for their own units.
std::vector<bool> spoken_for(const Release& release, const Cover& cover, const Frame& units,
                             const Schema& schema);

/// How some rows agree with the cells of a version, in every column. No row agrees with a cell of a
/// series that has a fault there.
struct Agreement {
  Agreement(const History& history, const Schema& schema, const Frame& rows, const Cells& cells);

  /// For each row, whether a cell is the same.
  std::vector<bool> is_stored;
  /// For each cell, whether a row has its unit, and whether that row is the same.
  std::vector<bool> is_given;
  std::vector<bool> stays;
};

}  // namespace hubtarget

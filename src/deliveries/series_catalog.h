// Names a set of series in few words, and finds the series that such words name.
#pragma once

#include <map>
#include <optional>

#include "table/grouping.h"

namespace hubtarget {

/// A level as a dataset spells it, or nothing for null.
using LevelText = std::optional<std::string>;

/// The levels from one to another, in the order in which rows sort. Both ends are included.
struct LevelRange {
  LevelText first;
  LevelText last;
  bool operator==(const LevelRange&) const = default;
};

/// Every series whose level in each of these columns lies in one of its ranges.
using SeriesBlock = std::map<std::string, std::vector<LevelRange>>;
using SeriesBlocks = std::vector<SeriesBlock>;

/// The series of one target.
class SeriesCatalog {
 public:
  /// `strata` has a row for each series. `listed` has the levels that a column may yet get.
  SeriesCatalog(const Frame& strata, const std::map<std::string, Dictionary>& listed);

  /// Blocks that name just these rows of `strata`. A range passes over no other level, stored or
  /// listed, so it names the same series after other sources have added theirs.
  SeriesBlocks describe(const Rows& series) const;
  /// The rows of `strata` that any block names, in ascending order.
  Rows select(const SeriesBlocks& blocks) const;

 private:
  /// A level's *rank* is its position among the sorted levels of its column.
  struct Stratum {
    std::string name;
    Type type;
    Values levels;
    Codes rank_of_series;
    GroupedRows series_of_rank;
  };
  /// For some of the strata, ascending ranks.
  using RankBlock = std::vector<Codes>;

  std::vector<RankBlock> factorise(const Rows& series, size_t first_stratum) const;
  static std::vector<LevelRange> as_ranges(const Stratum& stratum, const Codes& ranks);
  static Codes ranks_in(const Stratum& stratum, const std::vector<LevelRange>& ranges);
  Rows select(const SeriesBlock& block) const;

  size_t size_;
  std::vector<Stratum> strata_;
};

}  // namespace hubtarget

#include "deliveries/series_catalog.h"

#include <set>

namespace hubtarget {
namespace {

template <class Item>
void sort_distinct(std::vector<Item>& items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

int32_t rank_of(const Values& levels, const Value& level) {
  return static_cast<int32_t>(std::lower_bound(levels.begin(), levels.end(), level) -
                              levels.begin());
}

LevelText spell_level(const Value& level, Type type) {
  if (level.is_null()) return std::nullopt;
  return format_value(level, type);
}

/// Nothing if the text is no value of the column's type.
std::optional<Value> read_level(const LevelText& text, Type type) {
  return text ? parse_value(*text, type) : Value();
}

}  // namespace

SeriesCatalog::SeriesCatalog(const Frame& strata, const std::map<std::string, Dictionary>& listed)
    : size_(strata.size()) {
  // By name, so that the order of a dataset's columns changes no description.
  for (const std::string& name : std::set(strata.names().begin(), strata.names().end())) {
    const Column column = strata[name].compact();
    Values levels = column.levels();
    if (const auto more = listed.find(name); more != listed.end())
      levels = std::move(levels) + more->second.values();
    sort_distinct(levels);
    Codes by_level;
    for (const Value& level : column.levels()) by_level.push_back(rank_of(levels, level));
    const Codes ranks = gather(by_level, column.codes());
    strata_.push_back({name, column.type(), levels, ranks, GroupedRows(ranks, levels.size())});
  }
}

/// The levels of a stratum that go with the same combinations of the later strata share blocks.
std::vector<SeriesCatalog::RankBlock> SeriesCatalog::factorise(const Rows& series,
                                                               size_t first_stratum) const {
  if (first_stratum == strata_.size()) return {RankBlock()};
  std::map<int32_t, Rows> by_rank;
  for (const int32_t one : series)
    by_rank[strata_[first_stratum].rank_of_series[one]].push_back(one);
  std::map<RankBlock, Codes> ranks_with;
  for (const auto& [rank, own] : by_rank) {
    for (const RankBlock& rest : factorise(own, first_stratum + 1))
      ranks_with[rest].push_back(rank);
  }
  std::vector<RankBlock> blocks;
  blocks.reserve(ranks_with.size());
  for (const auto& [rest, ranks] : ranks_with) blocks.push_back(RankBlock{ranks} + rest);
  std::ranges::sort(blocks);
  return blocks;
}

std::vector<LevelRange> SeriesCatalog::as_ranges(const Stratum& stratum, const Codes& ranks) {
  // Fewer levels read better as a list.
  constexpr size_t kShortestRange = 4;
  const auto text = [&](size_t i) { return spell_level(stratum.levels[ranks[i]], stratum.type); };
  std::vector<LevelRange> ranges;
  for (size_t first = 0, end = 0; first < ranks.size(); first = end) {
    end = first + 1;
    while (end < ranks.size() && ranks[end] == ranks[end - 1] + 1) ++end;
    if (end - first < kShortestRange) end = first + 1;
    ranges.push_back({text(first), text(end - 1)});
  }
  return ranges;
}

SeriesBlocks SeriesCatalog::describe(const Rows& series) const {
  SeriesBlocks blocks;
  if (series.empty()) return blocks;
  for (const RankBlock& ranks : factorise(series, /*first_stratum=*/0)) {
    SeriesBlock& block = blocks.emplace_back();
    for (size_t i = 0; i < strata_.size(); ++i)
      block[strata_[i].name] = as_ranges(strata_[i], ranks[i]);
  }
  return blocks;
}

Codes SeriesCatalog::ranks_in(const Stratum& stratum, const std::vector<LevelRange>& ranges) {
  const Values& levels = stratum.levels;
  Codes ranks;
  for (const LevelRange& range : ranges) {
    const std::optional<Value> first = read_level(range.first, stratum.type);
    const std::optional<Value> last = read_level(range.last, stratum.type);
    if (!first || !last) continue;
    // Ranges ascend, so one that overlaps the one before can add no rank twice.
    int32_t rank = std::max(rank_of(levels, *first), ranks.empty() ? 0 : ranks.back() + 1);
    for (; std::cmp_less(rank, levels.size()) && !(*last < levels[rank]); ++rank)
      ranks.push_back(rank);
  }
  return ranks;
}

Rows SeriesCatalog::select(const SeriesBlock& block) const {
  struct Condition {
    const Stratum* stratum;
    Codes ranks;
    size_t series = 0;
  };
  std::vector<Condition> conditions;
  for (const auto& [name, ranges] : block) {
    const auto stratum = std::ranges::find(strata_, name, &Stratum::name);
    if (stratum == strata_.end()) return {};
    Condition condition{&*stratum, ranks_in(*stratum, ranges)};
    for (const int32_t rank : condition.ranks)
      condition.series += stratum->series_of_rank[rank].size();
    conditions.push_back(std::move(condition));
  }
  if (conditions.empty()) return row_range(0, size_);

  const Condition& narrowest = *std::ranges::min_element(conditions, {}, &Condition::series);
  Rows selected;
  for (const int32_t rank : narrowest.ranks) {
    for (const int32_t series : narrowest.stratum->series_of_rank[rank]) {
      const auto holds = [&](const Condition& one) {
        return std::ranges::binary_search(one.ranks, one.stratum->rank_of_series[series]);
      };
      if (std::ranges::all_of(conditions, holds)) selected.push_back(series);
    }
  }
  return selected;
}

Rows SeriesCatalog::select(const SeriesBlocks& blocks) const {
  std::vector<bool> is_named(size_);
  for (const SeriesBlock& block : blocks) {
    for (const int32_t series : select(block)) is_named[series] = true;
  }
  return rows_flagged(is_named);
}

}  // namespace hubtarget

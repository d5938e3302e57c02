// `totals`: the sum over a stratum, as one more of its levels. A partial sum would pass for a whole
// one, so a total is NA unless every level is there. This step knows the levels of the release and
// of the source's `covers`; the plan adds those of the stored versions.
#include "base/errors.h"
#include "config/cover.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

/// For each family of series, which differ only in `column`: the levels that its total needs.
std::vector<Values> needed_levels(const Subject& subject, const Frame& families,
                                  const Frame& listed_parts, const std::string& column,
                                  const Value& total) {
  Dictionary known;
  const Column held = listed_parts[column].compact();
  for (const Value& level : held.levels()) known.add(level);
  if (subject.source.covers) {
    for (const Value& level : subject.config.tasks().listed.at(column).values()) known.add(level);
  }
  Values levels = known.values();
  std::erase(levels, total);
  const Frame series =
      Frame::cross(families, Frame(levels.size()).set(column, Column::of(held.type(), levels)));
  const Codes task = subject.config.matcher().first(series);
  const std::vector<bool> covered = in_declared_cover(subject.config, subject.source, series);
  const Rows present = match_rows(series, listed_parts, series.names());
  std::vector<Values> needed(families.size());
  for (size_t row = 0; row < series.size(); ++row) {
    const bool is_expected = task[row] >= 0 && covered[row];
    if (present[row] != kNoRow || is_expected)
      needed[row / levels.size()].push_back(levels[row % levels.size()]);
  }
  return needed;
}

Value first_absent(const Values& needed, const Column& levels, std::span<const int32_t> rows) {
  Dictionary present;
  for (const int32_t row : rows) present.add(levels.at(row));
  const auto absent =
      std::ranges::find_if(needed, [&](const Value& one) { return !present.contains(one); });
  HUBTARGET_ASSERT(absent != needed.end());
  return *absent;
}

/// The first listed row whose period is not that of the first, or kNoRow. Only series that show
/// their periods count.
int32_t other_period(const SourceRows& parts, const Rows& listed) {
  std::optional<Period> first;
  for (const int32_t row : listed) {
    const RowOrigin& origin = parts.origins[row];
    if (origin.is_period_assumed) continue;
    if (first.value_or(origin.period) != origin.period) return row;
    first = origin.period;
  }
  return kNoRow;
}

/// A total is computed, so no row of the source is counted in it. It has its parts' shortest
/// period.
void describe_total(RowOrigin& total, const SourceRows& parts, const Rows& listed) {
  total.source_rows = 0;
  total.has_listed_part = !listed.empty();
  if (listed.empty()) return;
  const RowOrigin& shortest = parts.origins[std::ranges::min(listed, {}, [&](int32_t row) {
    return std::pair(parts.origins[row].is_period_assumed, parts.origins[row].period);
  })];
  total.period = shortest.period;
  total.is_period_assumed = shortest.is_period_assumed;
}

}  // namespace

Totals totals_over(const Subject& subject, const SourceRows& parts, const std::string& column,
                   const Value& level) {
  const Schema& schema = subject.schema;
  std::vector<bool> unlisted = subject.unlisted(parts.rows);
  for (size_t row = 0; row < parts.size(); ++row) {
    if (parts.origins[row].has_listed_part) unlisted[row] = false;
  }
  const Rows listed = rows_flagged(unlisted, false);
  const Frame family_keys = parts.rows.select(without(schema.series_columns(), {column}));
  const Groups families = group_rows(family_keys);
  const std::vector<Values> needed = needed_levels(
      subject, family_keys.take(families.first_row),
      distinct_rows(parts.rows.select(schema.series_columns()).take(listed)), column, level);

  const Groups groups = group_rows(parts.rows.select(without(schema.unit, {column})));
  const GroupedRows members(groups);
  SourceRows totals = add_up(subject, parts, groups, unlisted);
  totals.rows.set(column, Column::constant(schema.find(column)->type, level, groups.size()));
  Numbers sums = totals.rows["observation"].numbers();
  Rows kept;
  Rows partial;
  Names lacks;
  for (int32_t group = 0; std::cmp_less(group, groups.size()); ++group) {
    const std::span<const int32_t> rows = members[group];
    const Values& levels = needed[families.of_row[rows[0]]];
    Rows present(rows.begin(), rows.end());
    std::erase_if(present, [&](int32_t row) { return unlisted[row]; });
    // A date that only unlisted rows have is not one of the release's.
    if (present.empty() && !levels.empty()) continue;
    kept.push_back(group);
    describe_total(totals.origins[group], parts, present);
    const int32_t unlike = other_period(parts, present);
    if (present.size() >= levels.size() && unlike == kNoRow) continue;
    sums[group] = kNull;
    partial.push_back(group);
    const Column& own = parts.rows[column];
    lacks.push_back(present.size() < levels.size()
                        ? column + "=" + format_value(first_absent(levels, own, rows), own.type())
                        : fmt::format("one period for all levels ({}={} has a {})", column,
                                      own.format(unlike), name_of(parts.origins[unlike].period)));
  }
  totals.rows.set("observation", Column(schema.find("observation")->type, std::move(sums)));
  return {.rows = totals.take(kept),
          .partial = {totals.rows.select(schema.unit).take(partial), std::move(lacks)}};
}

}  // namespace hubtarget::shaping

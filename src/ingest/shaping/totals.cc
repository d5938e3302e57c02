// `totals`: the sum over a stratum, as one more of its levels. A partial sum would pass for a whole
// one, so a total is NA unless every level is there. This step knows the levels of the release and
// of the source's `covers`; the plan adds those of the stored versions.
#include "base/errors.h"
#include "config/cover.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

void require_totallable(const Subject& subject, const SourceRows& parts, const std::string& column,
                        const Value& level) {
  if (!subject.schema.has(column)) {
    fail_at({subject.config.definitions_name()}, "the time series has no column {} to total over.",
            quote(column));
  }
  const Rows given = parts.rows[column].rows_where([&](const Value& one) { return one == level; });
  if (given.empty()) return;
  fail_at(parts.place(given[0]),
          "the source has {} {} already, which `totals` computes. Remove one, or filter it out.",
          printable(column), quote(parts.rows[column].format(given[0])));
}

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

/// Where tasks.json lists only the total, no part can blank it, so a gap in the parts needs a word.
Findings gaps_in_unlisted_parts(const Subject& subject, const SourceRows& parts,
                                const std::string& column) {
  const Schema& schema = subject.schema;
  const Frame valued =
      parts.rows.take(parts.rows["observation"].rows_where(std::not_fn(&Value::is_null)));
  const Frame dates = distinct_rows(parts.rows.select(without(schema.unit, {column})));
  const Frame series = distinct_rows(parts.rows.select(schema.series_columns()));
  const Names family = without(schema.series_columns(), {column});
  const GroupedRows levels(match_rows(series, dates, family), dates.size());
  const GroupedRows values(match_rows(valued, dates, dates.names()), dates.size());
  const Rows first_of_family = match_rows(dates, dates, family);
  const Rows short_totals = rows_if(dates.size(), [&](size_t row) {
    return values[row].size() < levels[first_of_family[row]].size();
  });
  if (short_totals.empty()) return {};
  return {{Severity::Warning,
           fmt::format("{}: the total for {} lacks a value for some {} that the release has on "
                       "other dates. {} in all. Unlisted rows never make a total NA, so check it.",
                       printable(parts.place(0).file), dates.describe(short_totals[0]),
                       printable(column), count_of(std::ssize(short_totals), "such total"))}};
}

}  // namespace

Totals totals_over(const Subject& subject, const SourceRows& parts, const std::string& column,
                   const Value& level, Findings& findings) {
  require_totallable(subject, parts, column, level);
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
  const std::vector<bool> total_is_unlisted = subject.unlisted(totals.rows);
  Numbers sums = totals.rows["observation"].numbers();
  Rows kept;
  Rows partial;
  Names lacks;
  Rows of_unlisted_parts;
  for (int32_t group = 0; std::cmp_less(group, groups.size()); ++group) {
    const std::span<const int32_t> rows = members[group];
    const Values& levels = needed[families.of_row[rows[0]]];
    const auto present = std::ranges::count_if(rows, [&](int32_t row) { return !unlisted[row]; });
    // A date that only unlisted rows have is not one of the release's.
    if (present == 0 && !levels.empty()) continue;
    kept.push_back(group);
    totals.origins[group].has_listed_part = present > 0;
    if (present < std::ssize(levels)) {
      sums[group] = kNull;
      partial.push_back(group);
      const Value lacking = first_absent(levels, parts.rows[column], rows);
      lacks.push_back(column + "=" + format_value(lacking, parts.rows[column].type()));
    }
    if (levels.empty() && !total_is_unlisted[group])
      of_unlisted_parts.insert(of_unlisted_parts.end(), rows.begin(), rows.end());
  }
  if (!of_unlisted_parts.empty()) {
    findings = std::move(findings) +
               gaps_in_unlisted_parts(subject, parts.take(of_unlisted_parts), column);
  }
  totals.rows.set("observation", Column(schema.find("observation")->type, std::move(sums)));
  return {.rows = totals.take(kept),
          .partial = {totals.rows.select(schema.unit).take(partial), std::move(lacks)}};
}

}  // namespace hubtarget::shaping

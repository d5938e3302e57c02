#include "ingest/absent_parts.h"

#include "history/adoption.h"

namespace hubtarget {
namespace {

/// The listed series that are not `given`, that are no totals, and that add to one which is.
SeriesIds candidates(const TargetHistory& stored, const SourceDefinition& source,
                     const Frame& given) {
  const Frame keys = stored.keys_of(stored.series());
  const Rows held = match_rows(keys, given, keys.names());
  const Codes task = stored.config().matcher().first(keys);
  std::vector<bool> is_total(keys.size());
  std::vector<bool> adds_to_total(keys.size());
  for (const auto& [column, level] : source.totals) {
    const Rows total = match_rows(with_level(keys, column, level), given, keys.names());
    for (size_t row = 0; row < keys.size(); ++row) {
      if (keys[column].at(row) == level) is_total[row] = true;
      if (total[row] >= 0) adds_to_total[row] = true;
    }
  }
  const Rows rows = rows_if(keys.size(), [&](size_t row) {
    const bool is_listed = task[row] >= 0;
    return is_listed && held[row] == kNoRow && !is_total[row] && adds_to_total[row];
  });
  return gather(stored.series(), rows);
}

/// Whose a series is on `day` by the log, where other sources have series too.
Owner logged_owner(const Accounts& accounts, const SourceDefinition& source, SeriesId series,
                   Day day) {
  Owner owner = Owner::Unknown;
  for (const Day version : accounts.days()) {
    for (const Delivery& delivery : accounts.on(version).deliveries) {
      const std::string& name = delivery.entry.source;
      if (name.empty() || !delivery.has(series)) continue;
      // It may have taken the series over from a source before it, or may not.
      const SourceDefinition* other = source_named(accounts.target().config(), name);
      if (other != nullptr && other->takes_turns_with(source)) continue;
      if (name != source.name) owner = Owner::Another;
      else if (version <= day) return Owner::This;
    }
  }
  return owner;
}

/// Whether any of the source's stored totals may have included a series of unknown source.
bool may_have_added(const TargetHistory& stored, const SourceDefinition& source, const Frame& given,
                    SeriesId series, Day day) {
  const Frame keys = stored.keys_of({series});
  const double step = source.round ? std::pow(10, -*source.round) : 0;
  return std::ranges::any_of(source.totals, [&](const auto& declared) {
    const auto& [column, level] = declared;
    const SeriesId total = stored.history().find_series(with_level(keys, column, level))[0];
    if (!total || stored.newest_day(total, day) == kNoDay) return false;
    const Frame family =
        given.take(matched(match_rows(given, keys, without(keys.names(), {column}))));
    const SeriesIds others = without_series(stored.series_of(family), {total});
    return !was_left_out_of(stored, total, series, others, day, step);
  });
}

}  // namespace

SeriesIds absent_parts(const Accounts& accounts, const SourceDefinition& source,
                       const Frame& series, Day day, const SeriesIds& of_others) {
  // A declared cover says itself which levels there are, and shaping has held the totals to it.
  if (source.totals.empty() || source.covers) return {};
  const TargetHistory& stored = accounts.target();
  const bool is_only_source =
      Cover(stored.config(), source, stored.target(), day, series).kind() == Cover::Kind::Whole;
  SeriesIds absent = candidates(stored, source, series);
  std::erase_if(absent, [&](SeriesId part) {
    if (stored.newest_day(part, day) == kNoDay) return true;
    if (is_only_source) return false;
    const Frame keys = stored.keys_of({part});
    if (owners_of(stored.config(), source, stored.target(), day, keys)[0] == Owner::Another)
      return true;
    const Owner owner = logged_owner(accounts, source, part, day);
    if (owner != Owner::Unknown) return owner == Owner::Another;
    return contains(of_others, part) || !may_have_added(stored, source, series, part, day);
  });
  return absent;
}

BlankedTotals blank_totals(const TargetHistory& stored, const SourceDefinition& source,
                           const Frame& rows, const SeriesIds& absent) {
  const Schema& schema = stored.schema();
  if (absent.empty()) return {rows, PartialTotals::none(schema)};
  Frame lacking = stored.keys_of(absent);
  Names descriptions;
  const Names strata = stored.config().strata();
  for (size_t row = 0; row < lacking.size(); ++row)
    descriptions.push_back(lacking.select(strata).describe(row));

  // A total that lacks a part is itself a part of the totals over other columns.
  for (const auto& [column, level] : source.totals) {
    lacking = Frame::concat({lacking, with_level(lacking, column, level)});
    // Each new row lacks the same level as the one that it is made from.
    descriptions = descriptions + descriptions;
  }

  const Rows cause = match_rows(rows, lacking, schema.series_columns());
  const Rows partial = matched(cause);
  BlankedTotals result{.rows = rows,
                       .partial = {rows.select(schema.unit).take(partial),
                                   gather(descriptions, gather(cause, partial))}};
  result.rows.set("observation", rows["observation"].null_at(partial));
  return result;
}

}  // namespace hubtarget

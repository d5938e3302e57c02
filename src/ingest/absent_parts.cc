#include "ingest/absent_parts.h"

namespace hubtarget {
namespace {

/// Judges, by the stored totals, whether a series is one of their parts.
class StoredTotal {
 public:
  /// `part` is one row of series columns.
  StoredTotal(const TargetHistory& stored, const Release& release, const Frame& part,
              const std::pair<std::string, Value>& total)
      : stored_(stored), history_(stored.history()) {
    if (release.source->round) rounding_ = std::pow(10, -*release.source->round);
    const auto& [column, level] = total;
    total_ = history_.find_series(with_level(part, column, level))[0];
    const Names family = without(part.names(), {column});
    const Frame held = release.series.take(matched(match_rows(release.series, part, family)));
    for (const SeriesId series : history_.find_series(held)) {
      if (series && series != total_) held_parts_.push_back(series);
    }
  }

  /// The total's units that have a value in the version of `day`.
  Cells values_on(Day day) const {
    if (!total_) return {};
    return stored_.held_on({total_}, day).where([&](Cell cell) {
      return !std::isnan(history_.first_observation(cell.version, cell.unit));
    });
  }

  /// Whether the total, when it last had values, was too small to include the series beside the
  /// parts that the release still has. Most dates on which the series counts must show it, since an
  /// adopted hub's old totals may have blemishes.
  bool was_too_small_for(SeriesId series, Day day) const {
    const Cells totals = nearest_values(day);
    int too_small = 0;
    int large_enough = 0;
    bool never_beside_it = true;
    for (size_t i = 0; i < totals.size(); ++i) {
      const VersionId version = totals.versions[i];
      const Day date = history_.date_of(totals.units[i]);
      const double total = history_.first_observation(version, totals.units[i]);
      double parts = value_of(series, date, version);
      if (std::isnan(parts)) continue;
      never_beside_it = false;
      if (parts == 0) continue;
      for (const SeriesId held : held_parts_) {
        const double value = value_of(held, date, version);
        if (!std::isnan(value)) parts += value;
      }
      if (parts > total + slack(total)) ++too_small;
      else ++large_enough;
    }
    // A part has a value wherever its total has, so a series that has none there is no part.
    return too_small > large_enough || (never_beside_it && !totals.empty());
  }

  bool is_stored() const { return bool{total_}; }

 private:
  /// Each of the parts and the total may have been rounded by half a step.
  double slack(double total) const {
    return 1e-12 * std::abs(total) + rounding_ * static_cast<double>(held_parts_.size() + 2) / 2;
  }

  double value_of(SeriesId series, Day date, VersionId version) const {
    const UnitId unit = history_.find_held(version, series, date);
    return unit ? history_.first_observation(version, unit) : kNull;
  }

  /// From the newest version up to `day` that has any, or else from the first after it.
  Cells nearest_values(Day day) const {
    std::vector<Day> days = stored_.days();
    std::reverse(days.begin(), std::ranges::upper_bound(days, day));
    for (const Day one : days) {
      if (Cells cells = values_on(one); !cells.empty()) return cells;
    }
    return {};
  }

  const TargetHistory& stored_;
  const History& history_;
  SeriesId total_;
  SeriesIds held_parts_;
  double rounding_ = 0;
};

/// The listed series that the release lacks, that are no totals, and that add to one which it has.
SeriesIds candidates(const TargetHistory& stored, const Release& release) {
  const Frame keys = stored.keys_of(stored.series());
  const Rows held = match_rows(keys, release.series, keys.names());
  const Codes task = stored.config().matcher().first(keys);
  std::vector<bool> is_total(keys.size());
  std::vector<bool> adds_to_total(keys.size());
  for (const auto& [column, level] : release.source->totals) {
    const Rows total = match_rows(with_level(keys, column, level), release.series, keys.names());
    for (size_t row = 0; row < keys.size(); ++row) {
      if (keys[column].at(row) == level) is_total[row] = true;
      if (total[row] >= 0) adds_to_total[row] = true;
    }
  }
  const Rows rows = rows_if(keys.size(), [&](size_t row) {
    const bool is_stored = !stored.history().versions_of(stored.series()[row]).empty();
    const bool is_listed = task[row] >= 0;
    return is_stored && is_listed && held[row] == kNoRow && !is_total[row] && adds_to_total[row];
  });
  return gather(stored.series(), rows);
}

bool is_part(const TargetHistory& stored, const Release& release, SeriesId series, Day day) {
  const Frame keys = stored.keys_of({series});
  const Owner owner = owners_of(stored.config(), *release.source, release.target, keys).front();
  if (owner == Owner::Another) return false;
  const bool appears_later = stored.newest_day(series, day) == kNoDay;
  return std::ranges::any_of(release.source->totals, [&](const auto& declared) {
    const StoredTotal total(stored, release, keys, declared);
    // A version that was stored before the level existed stays as it is when it is read again.
    if (appears_later && !total.values_on(day).empty()) return false;
    if (owner == Owner::This) return true;
    // No source declares the series, so only the stored total can tell.
    return total.is_stored() && !total.was_too_small_for(series, day);
  });
}

}  // namespace

Frame with_level(Frame series, const std::string& column, const Value& level) {
  return series.set(column, Column::constant(series[column].type(), level, series.size()));
}

SeriesIds absent_parts(const TargetHistory& stored, const Release& release, const Cover& cover,
                       Day day) {
  // A declared cover says itself which levels there are, and shaping has held the totals to it.
  if (release.source->totals.empty() || cover.kind() == Cover::Kind::Declared) return {};
  SeriesIds absent = candidates(stored, release);
  std::erase_if(absent, [&](SeriesId series) { return !is_part(stored, release, series, day); });
  return absent;
}

BlankedTotals blank_totals(const TargetHistory& stored, const Release& release,
                           const SeriesIds& absent) {
  const Schema& schema = stored.schema();
  if (absent.empty()) return {release.rows, PartialTotals::none(schema)};
  Frame lacking = stored.keys_of(absent);
  Names descriptions;
  const Names strata = without(schema.series_columns(), stored.config().tasks().target_columns);
  for (size_t row = 0; row < lacking.size(); ++row)
    descriptions.push_back(lacking.select(strata).describe(row));

  // A total that lacks a part is itself a part of the totals over other columns.
  for (const auto& [column, level] : release.source->totals) {
    lacking = Frame::concat({lacking, with_level(lacking, column, level)});
    // Each new row lacks the same level as the one that it is made from.
    descriptions = descriptions + descriptions;
  }

  const Rows cause = match_rows(release.rows, lacking, schema.series_columns());
  const Rows partial = matched(cause);
  BlankedTotals result{.rows = release.rows,
                       .partial = {release.rows.select(schema.unit).take(partial),
                                   gather(descriptions, gather(cause, partial))}};
  result.rows.set("observation", release.rows["observation"].null_at(partial));
  return result;
}

}  // namespace hubtarget

#include "history/version_rows.h"

namespace hubtarget {

VersionRows::VersionRows(const TargetHistory& target, Day day)
    : target_(target), day_(day), version_(target.history().find_version(day)) {
  if (!version_) return;
  const History& history = target.history();
  const UnitSet& held = history.held_by(version_);
  PerSeries<int32_t> counts(history.series_count());
  held.for_each([&](UnitId unit) { ++counts[history.series_of(unit)]; });

  PerSeries<int32_t> next_row(history.series_count(), kNoRow);
  size_t size = 0;
  for (const SeriesId series : target.series()) {
    if (counts[series] == 0) continue;
    next_row[series] = static_cast<int32_t>(size);
    series_.push_back({series, size, size + counts[series]});
    size += counts[series];
  }
  units_.resize(size);
  dates_.resize(size);
  held.for_each([&](UnitId unit) {
    int32_t& row = next_row[history.series_of(unit)];
    if (row == kNoRow) return;
    units_[row] = unit;
    dates_[row] = history.date_of(unit);
    ++row;
  });

  // Units are numbered as they arrive, which is nearly always by date.
  for (const Series& series : series_) {
    if (std::ranges::is_sorted(dates(series.begin, series.end))) continue;
    std::ranges::sort(std::span(units_).subspan(series.begin, series.end - series.begin), {},
                      [&](UnitId unit) { return history.date_of(unit); });
    for (size_t row = series.begin; row < series.end; ++row)
      dates_[row] = history.date_of(units_[row]);
  }
}

const VersionRows::Series* VersionRows::find(SeriesId series) const {
  const auto found = std::ranges::lower_bound(series_, series, {}, &Series::id);
  return found != series_.end() && found->id == series ? &*found : nullptr;
}

Cells VersionRows::cells(const RowFlags& wanted) const {
  Cells cells;
  for (size_t row = 0; row < size(); ++row) {
    if (wanted[row]) cells.add(version_, units_[row]);
  }
  return cells;
}

RowFlags VersionRows::flags_of(const UnitIds& units) const {
  PerUnit<bool> is_among(target_.history().unit_count());
  for (const UnitId unit : units) is_among[unit] = true;
  RowFlags flags(size());
  for (size_t row = 0; row < size(); ++row) flags[row] = is_among[units_[row]];
  return flags;
}

}  // namespace hubtarget

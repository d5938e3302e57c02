#include "ingest/carried_series.h"

namespace hubtarget {
namespace {

bool has(const PerSeries<bool>& mask, SeriesId series) { return mask.has(series) && mask[series]; }

}  // namespace

CarriedSeries::CarriedSeries(const TargetHistory& stored, Day first_day) {
  for (const Day day : stored.days()) {
    if (day < first_day) continue;
    Version& version = versions_[day];
    version.changed = stored.changed_on(day);
    version.held.resize(version.changed.size());
    for (const SeriesId series : stored.series())
      version.held[series] = stored.holds_on(series, day);
  }
}

CarriedSeries::InCover CarriedSeries::in_cover(Day day, Cover::Kind kind,
                                               const SeriesIds& series) const {
  InCover result;
  if (kind == Cover::Kind::Whole) {
    result.delivered_whole_ = true;
    return result;
  }
  const Version& version = versions_.at(day);
  result.held_ = version.held;
  result.changed_ = version.changed;
  const auto is_held = [&](SeriesId one) { return has(version.held, one); };
  const auto is_changed = [&](SeriesId one) { return has(version.changed, one); };
  const bool holds_other_series =
      std::ranges::count(version.held, true) > std::ranges::count_if(series, is_held);
  // A declared cover is delivered at once, so a series that is absent from it was withdrawn.
  result.delivered_whole_ = kind == Cover::Kind::Declared &&
                            (std::ranges::any_of(series, is_changed) || !holds_other_series);
  result.another_source_spoke_ = holds_other_series || contains(version.changed, true);
  return result;
}

bool CarriedSeries::InCover::is_open(SeriesId series) const {
  if (delivered_whole_) return false;
  return !has(held_, series) || (repeats(series) && another_source_spoke_);
}

bool CarriedSeries::InCover::repeats(SeriesId series) const {
  return has(held_, series) && !has(changed_, series);
}

}  // namespace hubtarget

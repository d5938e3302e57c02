#include "history/point_in_time.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

constexpr std::array kCounted{Change::Added, Change::Revised, Change::BecameMissing,
                              Change::Withdrawn};

}  // namespace

Resolve resolve_named(const std::string& option) {
  if (option.empty() || option == "series") return Resolve::Series;
  if (option == "row") return Resolve::Row;
  if (option == "target") return Resolve::Target;
  fail_usage("--resolve is {}. Choose series, row or target.", quote(option));
}

PointInTime::PointInTime(const History& history, Resolve resolve, const Tasks& tasks)
    : history_(history), resolve_(resolve) {
  if (resolve != Resolve::Target) return;
  const Column targets = tasks.labels_of(history.series());
  target_of_ = PerSeries<int32_t>(targets.codes());
  target_versions_ = history.versions_by(targets);
}

VersionId PointInTime::version_of(UnitId unit, Day day) const {
  const SeriesId series = history_.series_of(unit);
  const VersionIds& versions = resolve_ == Resolve::Target ? target_versions_[target_of_[series]]
                                                           : history_.versions_of(series);
  VersionId version = history_.newest_of(versions, day);
  while (version && !history_.holds(version, unit)) {
    // A version that speaks for a whole series or target has withdrawn what it lacks.
    if (resolve_ != Resolve::Row) return VersionId::none();
    version = history_.newest_of(versions, history_.day_of(version) - 1);
  }
  if (!version) return version;
  const bool is_withdrawn =
      history_.withdrawal_in(series, {history_.day_of(version), day}) != kNoDay;
  return is_withdrawn ? VersionId::none() : version;
}

Change classify(std::optional<double> before, std::optional<double> after, double tolerance) {
  if (!before) return after ? Change::Added : Change::None;
  if (!after) return Change::Withdrawn;
  if (agree(*before, *after) || std::abs(*before - *after) <= tolerance) return Change::None;
  return std::isnan(*after) ? Change::BecameMissing : Change::Revised;
}

std::string name_of(Change change) {
  return std::array{"none", "added", "revised", "became_missing",
                    "withdrawn"}[static_cast<size_t>(change)];
}

Fields ChangeCounts::fields() {
  Fields fields;
  for (const Change change : kCounted) fields.push_back({name_of(change), Type::Integer});
  return fields;
}

Values ChangeCounts::after(Values row) const {
  for (const Change change : kCounted) row.emplace_back(static_cast<double>((*this)[change]));
  return row;
}

}  // namespace hubtarget

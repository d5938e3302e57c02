#include "history/point_in_time.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

constexpr std::array kCounted{Change::Added, Change::Revised, Change::BecameMissing,
                              Change::Withdrawn};

}  // namespace

Resolve resolve_named(const std::string& option) {
  if (option.empty() || option == "series") return Resolve::Series;
  if (option != "row" && option != "target")
    fail_usage("--resolve is {}. Choose series, row or target.", quote(option));
  return option == "row" ? Resolve::Row : Resolve::Target;
}

PointInTime::PointInTime(const History& history, Resolve resolve, const Tasks& tasks)
    : history_(history), resolve_(resolve) {
  if (resolve != Resolve::Target) return;
  const Column targets = tasks.labels_of(history.series());
  target_of_ = targets.codes();
  target_versions_ = history.versions_by(targets);
}

int32_t PointInTime::version_of(int32_t unit, Day day) const {
  const int32_t series = history_.series_of(unit);
  const Rows& versions = resolve_ == Resolve::Target ? target_versions_[target_of_[series]]
                                                     : history_.versions_of(series);
  int32_t version = history_.newest_of(versions, day);
  while (version >= 0 && !history_.holds(version, unit)) {
    version =
        resolve_ == Resolve::Row ? history_.newest_of(versions, history_.day_of(version) - 1) : -1;
  }
  return version;
}

Change classify(std::optional<double> before, std::optional<double> after, double tolerance) {
  if (!before || !after) return before ? Change::Withdrawn : after ? Change::Added : Change::None;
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

// What was known on a day.
#pragma once

#include "history/history.h"

namespace hubtarget {

/// What takes its rows whole from its newest version.
enum class Resolve : uint8_t { Series, Row, Target };
/// Reads `--resolve`; throws UsageError.
Resolve resolve_named(const std::string& option);

class PointInTime {
 public:
  PointInTime(const History& history, Resolve resolve, const Tasks& tasks);

  /// The version that gives the unit's value on `day`, or none if the unit was not known or was
  /// withdrawn.
  VersionId version_of(UnitId unit, Day day) const;
  /// Those of `units` that have a `version_of`, each with it.
  template <class Units>
  Cells cells_on(const Units& units, Day day) const {
    Cells cells;
    for (const UnitId unit : units) {
      if (const VersionId version = version_of(unit, day)) cells.add(version, unit);
    }
    return cells;
  }

 private:
  const History& history_;
  Resolve resolve_;
  /// For Resolve::Target: each series' target, and each target's versions.
  PerSeries<int32_t> target_of_;
  std::vector<VersionIds> target_versions_;
};

enum class Change : uint8_t { None, Added, Revised, BecameMissing, Withdrawn };
/// Nothing means that the unit is absent, and null that its value is NA.
Change classify(std::optional<double> before, std::optional<double> after, double tolerance = 0);

/// How many rows changed in each way.
struct ChangeCounts {
  std::array<int64_t, 5> by_change{};
  void add(Change change, int64_t rows = 1) { by_change[static_cast<size_t>(change)] += rows; }
  int64_t operator[](Change change) const { return by_change[static_cast<size_t>(change)]; }

  static Fields fields();
  /// Appends the cells for `fields`.
  Values after(Values row) const;
};
std::string name_of(Change change);

}  // namespace hubtarget

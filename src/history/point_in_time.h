// What was known on a day.
#pragma once

#include "history/history.h"

namespace hubtarget {

/// What takes its rows whole from its newest version.
enum class Resolve : uint8_t { Series, Row, Target };
/// Reads `--resolve`; throws UsageError.
Resolve resolve_named(const std::string& option);

/// Units, each with the version that gives its value.
struct Cells {
  Rows versions;
  Rows units;
  void add(int32_t version, int32_t unit) {
    versions.push_back(version);
    units.push_back(unit);
  }
  Cells take(std::span<const int32_t> rows) const {
    return {gather(versions, rows), gather(units, rows)};
  }
};

class PointInTime {
 public:
  PointInTime(const History& history, Resolve resolve, const Tasks& tasks);

  /// The version that gives the unit's value on `day`, or -1 if the unit was not known or was
  /// withdrawn.
  int32_t version_of(int32_t unit, Day day) const;

 private:
  const History& history_;
  Resolve resolve_;
  /// For Resolve::Target: each series' target, and each target's versions.
  Codes target_of_;
  std::vector<Rows> target_versions_;
};

enum class Change : uint8_t { None, Added, Revised, BecameMissing, Withdrawn };
/// Nothing means that the unit is absent, and null that its value is NA.
Change classify(std::optional<double> before, std::optional<double> after, double tolerance = 0);

/// How many rows changed in each way.
struct ChangeCounts {
  std::array<int64_t, 5> by_change{};
  void add(Change change) { ++by_change[static_cast<size_t>(change)]; }
  int64_t operator[](Change change) const { return by_change[static_cast<size_t>(change)]; }

  static Fields fields();
  /// Appends the cells for `fields`.
  Values after(Values row) const;
};
std::string name_of(Change change);

}  // namespace hubtarget

// Seeded property tests over random histories with partial releases, withdrawals and NAs.
#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "synthetic_hub.h"

namespace hubtarget::test {
namespace {

const std::vector<LayoutOptions> kLayouts{{"csv"},
                                          {"parquet"},
                                          {"partitioned"},
                                          {"partitioned", {"location"}},
                                          {"partitioned", {"target", "as_of"}}};

template <class Property>
void check(int cases, const Property& property) {
  rc::detail::TestListenerAdapter silent;
  const auto result = rc::detail::checkTestable(
      property, rc::detail::TestMetadata(),
      rc::detail::TestParams{.seed = 20241130, .maxSuccess = cases}, silent);
  if (result.template is<rc::detail::SuccessResult>()) return;
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  FAIL() << message.str();
}

int below(size_t end) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, static_cast<int>(end)));
}

/// Every version has a row. Few distinct values make unrevised rows common; `any_number` instead
/// tests the spelling of numbers.
RowSet random_history(bool any_number) {
  const auto value = [&]() -> std::optional<double> {
    if (below(6) == 0) return std::nullopt;
    return any_number ? std::ldexp(*rc::gen::arbitrary<double>(), below(1200) - 600) + 0.0
                      : below(3);
  };
  RowSet rows;
  for (const std::string& as_of : kVersions) {
    const size_t before = rows.size();
    for (const std::string& target : kTargets) {
      if (below(4) == 0) continue;
      for (const std::string& location : kLocations) {
        if (below(4) == 0) continue;
        for (const std::string& week : kWeeks) {
          if (below(4) != 0) rows.insert({as_of, target, location, week, value()});
        }
      }
    }
    if (rows.size() == before) rows.insert({as_of, kTargets[0], kLocations[0], kWeeks[0], 1});
  }
  return rows;
}

/// The point-in-time rule, naively: a row is known unless a newer version holds its group.
RowSet known(const RowSet& history, const std::string& day, const std::string& resolve = "series") {
  RowSet result;
  for (const Row& row : history) {
    const auto replaces = [&](const Row& other) {
      return other.as_of > row.as_of && other.as_of <= day && other.target == row.target &&
             (resolve == "target" || other.location == row.location) &&
             (resolve != "row" || other.date == row.date);
    };
    if (row.as_of <= day && std::ranges::none_of(history, replaces)) result.insert(row);
  }
  return result;
}

using Unit = std::vector<std::string>;
using ByUnit = std::map<Unit, std::optional<double>>;

ByUnit by_unit(const RowSet& rows) {
  ByUnit values;
  for (const Row& row : rows) values[{row.target, row.location, row.date}] = row.observation;
  return values;
}

Unit unit_at(const Table& table, size_t row) {
  return {table.text(row, "target").value(), table.text(row, "location").value(),
          table.text(row, "target_end_date").value()};
}

std::map<Unit, std::string> changes(const ByUnit& before, const ByUnit& after) {
  std::map<Unit, std::string> result;
  for (const auto& [unit, value] : before) {
    if (!after.contains(unit)) result[unit] = "withdrawn";
  }
  for (const auto& [unit, value] : after) {
    if (!before.contains(unit)) result[unit] = "added";
    else if (before.at(unit) != value) result[unit] = value ? "revised" : "became_missing";
  }
  return result;
}

void require_history(const Hub& hub, const RowSet& history) {
  RC_ASSERT(rows_of(hub.get({.all_versions = true})) == history);
  for (const std::string& day :
       {kVersions[0], std::string("2024-12-24"), kVersions[2], kVersions[4]}) {
    for (const char* resolve : {"series", "row", "target"})
      RC_ASSERT(rows_of(hub.get({.as_of = day, .resolve = resolve})) ==
                known(history, day, resolve));
  }

  // Each week is 18 days older than one of these days.
  RowSet lagged;
  for (size_t week = 0; week < kWeeks.size(); ++week) {
    for (const Row& row : known(history, kVersions[week + 1])) {
      if (row.date == kWeeks[week]) lagged.insert(row);
    }
  }
  RC_ASSERT(rows_of(hub.get({.lag = 18})) == lagged);

  const Table diff = hub.diff({.before = kVersions[1], .after = kVersions[3]});
  std::map<Unit, std::string> found;
  for (size_t row = 0; row < diff.num_rows(); ++row)
    found[unit_at(diff, row)] = diff.text(row, "change").value();
  RC_ASSERT(found ==
            changes(by_unit(known(history, kVersions[1])), by_unit(known(history, kVersions[3]))));

  ByUnit expected = by_unit(known(history, kVersions.back()));
  std::erase_if(expected, [](const auto& entry) { return !entry.second; });
  ByUnit derived;
  hub.oracle({}, [&](const Table& oracle) {
    for (size_t row = 0; row < oracle.num_rows(); ++row)
      derived[unit_at(oracle, row)] = oracle.number(row, "oracle_value");
  });
  RC_ASSERT(derived == expected);
}

void require_versions(const Hub& hub, const RowSet& history) {
  const Table versions = hub.versions();
  std::map<Unit, double> counted;
  for (size_t row = 0; row < versions.num_rows(); ++row) {
    for (const char* change : {"added", "revised", "became_missing", "withdrawn"}) {
      if (const double count = versions.number(row, change).value(); count > 0)
        counted[{*versions.text(row, "as_of"), *versions.text(row, "target"), change}] = count;
    }
  }
  std::map<Unit, double> expected;
  ByUnit before;
  for (const std::string& as_of : kVersions) {
    const ByUnit after = by_unit(known(history, as_of));
    for (const auto& [unit, change] : changes(before, after)) ++expected[{as_of, unit[0], change}];
    before = after;
  }
  RC_ASSERT(counted == expected);
}

TEST(Property, HistoryAgreesWithANaiveModelInEveryLayoutAndOrderOfReleases) {
  check(20, [] {
    const RowSet history = random_history(false);
    for (const LayoutOptions& layout : kLayouts) {
      const SyntheticHub folder;
      const Hub hub = folder.open({.threads = 1 + below(3), .keep_history = below(2) == 0});
      for (std::vector<std::string> left = kVersions; !left.empty();) {
        const auto next = left.begin() + below(left.size());
        IngestOptions release = folder.release(history, *next);
        if (left.size() == kVersions.size()) release.layout = layout;
        hub.ingest(release);
        left.erase(next);
      }
      require_history(hub, history);
      require_versions(hub, history);
    }
  });
}

TEST(Property, EveryLayoutRoundTrips) {
  check(25, [] {
    const RowSet history = random_history(true);
    const SyntheticHub folder;
    folder.write("target-data/time-series.csv", as_csv(history, true));
    const Hub hub = folder.open();
    for (int step = 0; step < 6; ++step) {
      hub.convert({.layout = kLayouts[step < 5 ? below(kLayouts.size()) : 0]});
      RC_ASSERT(rows_of(hub.get({.all_versions = true})) == history);
      RC_ASSERT(hub.validate({.dataset = "time-series"}).ok());
    }
  });
}

}  // namespace
}  // namespace hubtarget::test

// The edit that one day's releases make, from values to values.
#include <gtest/gtest.h>

#include "ingest/apply_edit.h"
#include "memory_hub.h"

namespace hubtarget::test {
namespace {

const char* const kTwoSources =
    R"({north: {covers: 'location in ["A", "B"]'}, south: {covers: 'location == "C"'}})";

TEST(Planner, TellsWhatIsDeliveredCompletedAndCarried) {
  MemoryHub hub("{north: {kind: window}, south: {}}");
  hub.deliver("north", wednesday(1), {{{"A", {1, 2}}}});
  hub.deliver("south", wednesday(1), {{{"C", {7, 7}}}});
  const VersionEdit edit = hub.deliver("north", wednesday(2), {{{"A", {2, 3, 4}}}, 1});
  EXPECT_EQ(edit.delivered.size(), 3);
  EXPECT_EQ(edit.completed.size(), 1);
  EXPECT_EQ(edit.carried.size(), 2);
  EXPECT_EQ(hub.version(wednesday(2)), (Counts{{{"A", {1, 2, 3, 4}}, {"C", {7, 7}}}}));
}

TEST(Planner, ARepeatChangesNeitherRowsNorLog) {
  MemoryHub hub;
  hub.deliver("", wednesday(0), {{{"A", {1}}}});
  const VersionEdit edit = hub.deliver("", wednesday(0), {{{"A", {1}}}});
  EXPECT_TRUE(edit.releases[0].is_repeat && edit.empty());
  EXPECT_FALSE(edit.changes_log);
}

TEST(Planner, OnlyADeliveryNeedsReplacingHoweverTheValuesRepeat) {
  for (const bool was_delivered : {false, true}) {
    MemoryHub hub(kTwoSources);
    hub.deliver("north", wednesday(0), {{{"A", {11}}}});
    hub.deliver("south", wednesday(1), {{{"C", {1}}}});
    if (was_delivered) {
      const VersionEdit same = hub.deliver("north", wednesday(1), {{{"A", {11}}}});
      EXPECT_TRUE(same.empty() && same.changes_log);
    }
    EXPECT_EQ(hub.deliver("north", wednesday(1), {{{"A", {41}}}}).releases[0].replaces,
              was_delivered);
  }
}

TEST(Planner, AnEarlierChangeReachesCopiesAndNoDelivery) {
  MemoryHub hub(kTwoSources);
  hub.deliver("north", wednesday(0), {{{"A", {11}}}});
  hub.deliver("south", wednesday(2), {{{"C", {1}}}});
  hub.deliver("north", wednesday(3), {{{"A", {11}}}});
  hub.deliver("north", wednesday(1), {{{"A", {41}}}});
  const PlanInputs after_it{.changed_before = {hub.series("A")}};
  hub.apply(wednesday(2), {}, after_it);
  EXPECT_TRUE(hub.apply(wednesday(3), {}, after_it).empty());
  EXPECT_EQ(hub.version(wednesday(2)), (Counts{{{"A", {41}}, {"C", {1}}}}));
  EXPECT_EQ(hub.version(wednesday(3)), (Counts{{{"A", {11}}, {"C", {1}}}}));
}

TEST(Planner, AnEarlierChangeLeavesAloneWhatMayBeADelivery) {
  MemoryHub hub(kTwoSources);
  hub.store(wednesday(0), {{{"A", {11}}, {"C", {1}}}});
  hub.store(wednesday(2), {{{"A", {11}}, {"C", {2}}}});
  log_adoptions(hub.config(), "cases", wednesday(1), hub.history());
  hub.deliver("north", wednesday(1), {{{"A", {41}}}});
  const VersionEdit edit = hub.apply(wednesday(2), {}, {.changed_before = {hub.series("A")}});
  EXPECT_TRUE(edit.empty());
  EXPECT_EQ(edit.left_in_doubt, SeriesIds{hub.series("A")});
}

TEST(Planner, OnlyASnapshotWithdrawsAndOnlyWithinItsDeclaredCover) {
  for (const auto& [source, withdraws] : {std::pair{"{s: {covers: true}}", true},
                                          {"{s: {}}", false},
                                          {"{s: {}, other: {}}", false},
                                          {"{s: {covers: true, kind: window}}", false}}) {
    MemoryHub hub(source);
    hub.deliver("s", wednesday(0), {{{"A", {1}}, {"B", {1}}}});
    hub.deliver("s", wednesday(1), {{{"A", {1, 1}}}});
    EXPECT_EQ(!hub.history().newest_version(hub.series("B"), kLatest), withdraws) << source;
    EXPECT_TRUE(hub.history().newest_version(hub.series("B"), wednesday(1) - 1));
  }
}

TEST(Planner, AWithdrawnSeriesIsNotCarriedAndComesBackWhenDelivered) {
  MemoryHub hub(kTwoSources);
  hub.deliver("north", wednesday(0), {{{"A", {1}}, {"B", {1}}}});
  hub.deliver("north", wednesday(1), {{{"A", {1}}}});
  hub.deliver("south", wednesday(2), {{{"C", {1}}}});
  EXPECT_EQ(hub.version(wednesday(2)), (Counts{{{"A", {1}}, {"C", {1}}}}));
  hub.deliver("north", wednesday(3), {{{"A", {1}}, {"B", {1}}}});
  EXPECT_TRUE(hub.history().newest_version(hub.series("B"), kLatest));
}

TEST(Planner, ASeriesThatLeftTheTasksAndEveryCoverIsNotCarried) {
  MemoryHub hub(kTwoSources);
  hub.store(wednesday(0), {{{"A", {1}}, {"US", {1}}, {"gone", {1}}}});
  hub.deliver("south", wednesday(1), {{{"C", {1}}}});
  EXPECT_EQ(hub.version(wednesday(1)), (Counts{{{"A", {1}}, {"C", {1}}, {"US", {1}}}}));
}

TEST(Planner, AnotherSourcesRowsGiveWayOnlyToAConflict) {
  MemoryHub hub("{a: {}, b: {}}");
  hub.deliver("a", wednesday(1), {{{"A", {1}}}});
  EXPECT_FALSE(hub.deliver("b", wednesday(1), {{{"A", {2}}}, 1}).releases[0].replaces);
  EXPECT_EQ(hub.version(wednesday(1)), (Counts{{{"A", {1, 2}}}}));
  EXPECT_TRUE(hub.deliver("b", wednesday(1), {{{"A", {3, 2}}}}).releases[0].replaces);
  EXPECT_EQ(hub.history().log().entries("cases").size(), 1);
}

}  // namespace
}  // namespace hubtarget::test

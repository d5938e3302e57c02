// What is inferred of versions that have no entry, and of entries that no longer match.
#include "history/adoption.h"

#include <gtest/gtest.h>

#include "history/provenance.h"
#include "memory_hub.h"

namespace hubtarget::test {
namespace {

const char* const kDeclared =
    R"({north: {covers: 'location in ["A", "B"]'}, south: {covers: 'location == "C"'}})";

/// "source week", with a question mark if it may have come later, for the newest version.
std::string origin_of(MemoryHub& hub, const std::string& location, int date) {
  const Provenance provenance(hub.config(), hub.history());
  const ValueOrigin origin =
      provenance.trace(hub.series(location), week(date), hub.history().versions().back());
  return origin.entry->source + " " + std::to_string((origin.day - wednesday(0)) / 7) +
         (origin.is_certain ? "" : "?");
}

TEST(Adoption, TheOnlySnapshotDeliveredEveryRowHoweverItRepeats) {
  MemoryHub hub("{agency: {}}");
  hub.store(wednesday(0), {{{"A", {1}}}});
  hub.store(wednesday(1), {{{"A", {1}}}});
  EXPECT_EQ(origin_of(hub, "A", 0), "agency 1");
  EXPECT_FALSE(may_have_copies(TargetHistory(hub.config(), hub.history(), "cases")));
}

TEST(Adoption, TwoRoutesToAllOfATargetLeaveOnlyTheSourceUnknown) {
  MemoryHub hub("{api: {covers: true}, archive: {covers: true}}");
  hub.store(wednesday(0), {{{"A", {1}}}});
  hub.store(wednesday(1), {{{"A", {1}}}});
  EXPECT_EQ(origin_of(hub, "A", 0), " 1");
}

TEST(Adoption, ASeriesThatRepeatsIsInDoubtUnlessItsCoverChanged) {
  MemoryHub hub(kDeclared);
  hub.store(wednesday(0), {{{"A", {1}}, {"B", {1}}, {"C", {1}}}});
  hub.store(wednesday(1), {{{"A", {2}}, {"B", {1}}, {"C", {1}}}});
  EXPECT_EQ(origin_of(hub, "A", 0), "north 1");
  EXPECT_EQ(origin_of(hub, "B", 0), "north 1");
  EXPECT_EQ(origin_of(hub, "C", 0), "south 0?");
}

TEST(Adoption, AWindowDeliveredFromItsFirstNewsOnAndChangesOnlyThat) {
  for (const auto& [kind, middle] : {std::pair{"window", "s 1"}, {"changes", "s 0?"}}) {
    MemoryHub hub(std::string("{s: {kind: ") + kind + "}}");
    hub.store(wednesday(0), {{{"A", {1, 1, 1}}}, -2});
    hub.store(wednesday(1), {{{"A", {1, 2, 1, 1}}}, -2});
    EXPECT_EQ(origin_of(hub, "A", -2), "s 0?");
    EXPECT_EQ(origin_of(hub, "A", -1), "s 1");
    EXPECT_EQ(origin_of(hub, "A", 0), middle);
    EXPECT_EQ(origin_of(hub, "A", 1), "s 1");
  }
}

TEST(Adoption, WithdrawsNothing) {
  MemoryHub hub("{s: {covers: true}}");
  hub.store(wednesday(0), {{{"A", {1}}, {"B", {1}}}});
  hub.store(wednesday(1), {{{"A", {1, 1}}}});
  attach_log(hub.config(), {}, hub.history());
  EXPECT_TRUE(hub.history().newest_version(hub.series("B"), kLatest));
  const Provenance provenance(hub.config(), hub.history());
  EXPECT_TRUE(provenance.has_lapsed(hub.series("B"), kLatest));
  EXPECT_FALSE(provenance.has_lapsed(hub.series("B"), wednesday(1) - 1));
}

/// `north` and `south` deliver in week 0, and only `north` in week 1.
class LoggedHub : public testing::Test {
 protected:
  void SetUp() override {
    hub.deliver("north", wednesday(0), {{{"A", {1}}}});
    hub.deliver("south", wednesday(0), {{{"C", {1}}}});
    hub.deliver("north", wednesday(1), {{{"A", {1}}}});
  }
  void edit_by_hand(const std::string& location, double value) {
    hub.history().remove({hub.series(location)}, hub.history().find_version(wednesday(1)));
    hub.store(wednesday(1), {{{location, {value}}}});
  }
  Account account() { return Accounts(hub.config(), hub.history(), "cases").on(wednesday(1)); }

  MemoryHub hub{kDeclared};
};

TEST_F(LoggedHub, NeedsNoAdoption) {
  EXPECT_EQ(origin_of(hub, "A", 0), "north 1");
  EXPECT_EQ(origin_of(hub, "C", 0), "south 0");
}

TEST_F(LoggedHub, AnEditOfADeliveredRowSetsItsEntryAside) {
  edit_by_hand("A", 5);
  EXPECT_EQ(account().set_aside.size(), 1);
  EXPECT_EQ(origin_of(hub, "A", 0), "north 1");
  EXPECT_EQ(origin_of(hub, "C", 0), "south 0?");
}

TEST_F(LoggedHub, AnEditedCopyIsInDoubt) {
  edit_by_hand("C", 5);
  EXPECT_TRUE(account().set_aside.empty());
  EXPECT_EQ(origin_of(hub, "C", 0), "south 0?");
}

TEST_F(LoggedHub, ALostLineIsNoticedByTheOtherEntryOfItsVersion) {
  hub.deliver("south", wednesday(1), {{{"C", {1}}}});
  EXPECT_EQ(origin_of(hub, "C", 0), "south 1");
  DeliveryLog& log = hub.history().log();
  log.replace("cases", wednesday(1), {log.entries("cases", wednesday(1))[0]});
  EXPECT_EQ(origin_of(hub, "C", 0), "south 0?");
}

}  // namespace
}  // namespace hubtarget::test

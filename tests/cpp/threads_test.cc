// A Hub that several threads share. `make sanitize-threads` runs these to look for races.
#include <gtest/gtest.h>

#include <future>

#include "synthetic_hub.h"

namespace hubtarget::test {
namespace {

/// Every unit in every version. Its observation is the version's position.
RowSet every_row() {
  RowSet rows;
  for (size_t version = 0; version < kVersions.size(); ++version) {
    for (const std::string& target : kTargets) {
      for (const std::string& location : kLocations) {
        for (const std::string& week : kWeeks)
          rows.insert({kVersions[version], target, location, week, static_cast<double>(version)});
      }
    }
  }
  return rows;
}

/// Each answer must be that of one whole version, whichever it is.
void ask_everything(const Hub& hub, size_t units) {
  const RowSet known = rows_of(hub.get());
  ASSERT_EQ(known.size(), units);
  for (const Row& row : known) EXPECT_EQ(row.observation, known.begin()->observation);
  EXPECT_EQ(hub.revisions().num_rows(), units);
  EXPECT_EQ(hub.versions().num_rows() % kTargets.size(), 0);
  EXPECT_TRUE(hub.validate({.strict = true}).ok());
  EXPECT_FALSE(hub.oracle({.check = true}).changed);
}

TEST(Threads, ReadersOfOneHubSeeWholeVersionsWhileItIsUpdated) {
  const SyntheticHub folder;
  const RowSet rows = every_row();
  const size_t units = rows.size() / kVersions.size();
  // A file for each target gives each pipeline several jobs.
  const Hub hub = folder.open({.threads = 4, .keep_history = true});
  IngestOptions first = folder.release(rows, kVersions[0]);
  first.layout = {"partitioned", {"target"}};
  hub.update(first);

  for (size_t version = 1; version < kVersions.size(); ++version) {
    std::array<std::future<void>, 3> readers;
    for (auto& reader : readers)
      reader = std::async(std::launch::async, ask_everything, hub, units);
    EXPECT_TRUE(hub.update(folder.release(rows, kVersions[version])).written);
    for (auto& reader : readers) reader.get();
    EXPECT_EQ(hub.get().number(0, "observation"), version);
  }
}

}  // namespace
}  // namespace hubtarget::test

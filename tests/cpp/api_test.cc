// What the C++ API promises beyond what the command shows.
#include <gtest/gtest.h>

#include <fstream>
#include <future>
#include <sstream>

#include "synthetic_hub.h"

namespace hubtarget::test {
namespace {

class Api : public testing::Test {
 protected:
  void SetUp() override { folder.open().update(folder.release(rows, kVersions[0])); }

  SyntheticHub folder;
  RowSet rows{{kVersions[0], "cases", "01", kWeeks[2], 5},
              {kVersions[0], "cases", "NA", kWeeks[2], std::nullopt},
              {kVersions[1], "cases", "01", kWeeks[2], 7}};
};

TEST_F(Api, TablesKnowTheirTypesAndRefuseWhatTheyLack) {
  const Table table = folder.open().get();
  EXPECT_EQ(table.column_type("location"), "character");
  EXPECT_EQ(table.column_type("as_of"), "Date");
  EXPECT_EQ(table.text(0, "observation"), "5");
  EXPECT_EQ(table.text(1, "location"), "NA");
  EXPECT_EQ(table.number(1, "observation"), std::nullopt);
  EXPECT_THROW(table.text(2, "location"), UsageError);
  EXPECT_THROW(table.text(0, "place"), UsageError);
  EXPECT_THROW(table.number(0, "location"), UsageError);
}

TEST_F(Api, AmendsAndGuardsOutputs) {
  const Hub hub = folder.open({.keep_history = true});
  EXPECT_EQ(hub.get().text(0, "location"), "01");
  EXPECT_TRUE(
      hub.amend({.where = {{"location", {"01"}}}, .set = {{"location", kLocations[3]}}}).written);
  EXPECT_EQ(hub.get().text(1, "location"), kLocations[3]);
  EXPECT_THROW(hub.amend({.remove = true}), UsageError);
  EXPECT_THROW(hub.check_output({.path = folder.path() / "target-data/time-series.csv"}),
               UsageError);
  hub.check_output({.path = folder.path() / "latest.csv"});
}

TEST_F(Api, FailuresAreTyped) {
  EXPECT_THROW(folder.open().get({.as_of = "2020-01-01"}), DataError);
  EXPECT_THROW(folder.open().get({.as_of = "last week"}), UsageError);
  EXPECT_THROW(Hub(folder.path() / "absent").get(), EnvironmentError);
}

TEST_F(Api, ASummarySaysWhatChangedAndWhatWasWritten) {
  IngestOptions release = folder.release(rows, kVersions[1]);
  release.dry_run = true;
  const Summary dry = folder.open().update(release);
  EXPECT_TRUE(dry.changed && !dry.written);
  EXPECT_EQ(dry.table("releases").number(0, "revised"), 1);
  EXPECT_THROW(dry.table("absent"), UsageError);
  release.dry_run = false;
  EXPECT_TRUE(folder.open().update(release).written);
  EXPECT_FALSE(folder.open().update(release).changed);
}

TEST_F(Api, AnInterruptLeavesTheHubAsItWas) {
  const RowSet before = rows_of(folder.open().get({.all_versions = true}));
  const Hub hub = folder.open({.interrupted = [] { return true; }});
  EXPECT_THROW(hub.update(folder.release(rows, kVersions[1])), Interrupted);
  EXPECT_EQ(rows_of(folder.open().get({.all_versions = true})), before);
}

TEST_F(Api, RowsThatDoNotBalanceAreNotCommitted) {
  // Another program adds a row after the stored ones were counted.
  const std::filesystem::path series = folder.path() / "target-data/time-series.csv";
  const auto meddle = [&](std::string_view step, int64_t, int64_t) {
    if (step == "Adding versions") std::ofstream(series, std::ios::app) << "a,b,c,d,e\n";
  };
  try {
    folder.open({.on_progress = meddle}).update(folder.release(rows, kVersions[1]));
    FAIL() << "the update was committed";
  } catch (const EnvironmentError& error) {
    EXPECT_NE(std::string(error.what()).find("2 before, 0 removed and 1 added, but 4 after"),
              std::string::npos)
        << error.what();
  }
  std::stringstream text;
  text << std::ifstream(series).rdbuf();
  EXPECT_EQ(text.str().find(kVersions[1]), std::string::npos);
}

TEST_F(Api, AKeptHistoryServesManyThreadsAndFollowsItsFiles) {
  const Hub hub = folder.open({.keep_history = true});
  for (const double expected : {5, 7}) {
    std::array<std::future<Table>, 4> queries;
    for (auto& query : queries) query = std::async(std::launch::async, [&] { return hub.get(); });
    for (auto& query : queries) EXPECT_EQ(query.get().number(0, "observation"), expected);
    folder.open().update(folder.release(rows, kVersions[1]));
  }
}

TEST_F(Api, ADashboardGetsItsScores) {
  folder.write("model-output/a-one/2024-12-14-a-one.csv",
               "reference_date,horizon,target,location,target_end_date,output_type,value\n"
               "2024-12-14,0,cases,01,2024-12-14,median,8\n");
  folder.write("predevals-config.yml",
               "{schema_version: v1.0.0, eval_sets: [{eval_set_name: all}],"
               " targets: [{metrics: ae_point, target_id: cases}]}");
  const std::filesystem::path out = folder.path() / "out";
  const Summary summary = folder.open().dashboard({.config = folder.path(), .output = out});
  EXPECT_EQ(summary.table("folders").number(0, "added"), 2);
  std::stringstream text;
  text << std::ifstream(out / "predevals/scores/cases/all/scores.csv").rdbuf();
  EXPECT_EQ(text.str(), "model_id,ae_point,n\na-one,3,1\n");
}

TEST_F(Api, AWritersFileAppearsOnlyWhenFinished) {
  const std::filesystem::path path = folder.path() / "out.parquet";
  TableWriter(path).write(folder.open().get());
  EXPECT_FALSE(exists(path));
  TableWriter writer(path);
  folder.open().get({}, [&](const Table& part) { writer.write(part); });
  writer.finish();
  EXPECT_TRUE(exists(path));
}

}  // namespace
}  // namespace hubtarget::test

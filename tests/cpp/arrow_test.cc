// Arrow's own datasets and compute kernels, on which the hubverse's clients stand, read our output.
#include <arrow/c/bridge.h>
#include <arrow/compute/api_aggregate.h>
#include <arrow/compute/initialize.h>
#include <arrow/dataset/discovery.h>
#include <arrow/dataset/file_parquet.h>
#include <arrow/dataset/scanner.h>
#include <arrow/filesystem/localfs.h>
#include <arrow/table.h>
#include <gtest/gtest.h>

#include "synthetic_hub.h"

namespace hubtarget::test {
namespace {

namespace ds = arrow::dataset;
namespace cp = arrow::compute;

const RowSet kRows{{kVersions[0], kTargets[1], kLocations[2], kWeeks[1], 1.5},
                   {kVersions[0], kTargets[1], kLocations[2], kWeeks[2], 2},
                   {kVersions[0], kTargets[1], kLocations[3], kWeeks[2], 40}};

TEST(Arrow, DatasetsReadOurPartitions) {
  ASSERT_TRUE(cp::Initialize().ok());
  const SyntheticHub folder;
  IngestOptions release = folder.release(kRows, kVersions[0]);
  release.layout = {"partitioned", {"location"}};
  folder.open().ingest(release);

  arrow::fs::FileSelector files;
  files.base_dir = folder.path() / "target-data/time-series";
  files.recursive = true;
  ds::FileSystemFactoryOptions options;
  options.partitioning = ds::HivePartitioning::MakeFactory();
  const auto factory =
      ds::FileSystemDatasetFactory::Make(std::make_shared<arrow::fs::LocalFileSystem>(), files,
                                         std::make_shared<ds::ParquetFileFormat>(), options);
  const auto scan = factory.ValueOrDie()->Finish().ValueOrDie()->NewScan().ValueOrDie();
  ASSERT_TRUE(scan->Filter(cp::equal(cp::field_ref("location"), cp::literal(kLocations[2]))).ok());
  const auto table = scan->Finish().ValueOrDie()->ToTable().ValueOrDie();
  EXPECT_EQ(table->GetColumnByName("as_of")->type()->id(), arrow::Type::DATE32);
  EXPECT_EQ(cp::Sum(table->GetColumnByName("observation")).ValueOrDie().scalar()->ToString(),
            "3.5");
}

TEST(Arrow, TablesCrossTheStreamInterfaceBothWays) {
  const SyntheticHub from;
  from.open().ingest(from.release(kRows, kVersions[0]));
  ArrowArrayStream stream{};
  from.open()
      .get({.columns = {"target", "location", "target_end_date", "observation"}})
      .export_to(&stream);
  const SyntheticHub to;
  to.open().ingest({.table = &stream, .as_of = kVersions[0]});
  EXPECT_EQ(stream.release, nullptr);
  EXPECT_EQ(rows_of(to.open().get()), kRows);
}

}  // namespace
}  // namespace hubtarget::test

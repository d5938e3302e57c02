#pragma once

#include "storage/scan.h"

namespace hubtarget {

/// Stages changes to one dataset. An existing dataset keeps its format, partitioning and column
/// order, and files and CSV rows that need no change keep their bytes. Rows have the schema's
/// column names.
class DatasetWriter {
 public:
  /// `layout` applies to a new dataset. Throws if the stored one is in a form that cannot be
  /// written to.
  DatasetWriter(const OpenHub& hub, DatasetKind kind, const LayoutOptions& layout);
  /// For writing a dataset anew, under the schema's own names, wherever the old one is.
  DatasetWriter(const OpenHub& hub, const Schema& schema, const Layout& layout);

  const std::string& path() const { return path_; }

  /// Writes `rows` as the whole dataset, without regard to stored files.
  void write(Transaction& transaction, const Frame& rows) const;
  /// As `write`, in place of `old`, which may have another layout. All of target-data changes in
  /// one step.
  void write_over(Transaction& transaction, const Dataset& old, const Frame& rows) const;
  /// Makes the dataset hold `rows`, which are in their canonical order. Returns false, and stages
  /// nothing, if it does already.
  bool replace(Transaction* transaction, const StoredRows& stored, const Frame& rows) const;
  /// Adds sorted versions to a time series, after removing the rows that match one of `removed` in
  /// its columns. `after_all` promises that they sort after every stored row, which saves reading
  /// those.
  void add(Transaction& transaction, const Frame& rows, const Frame& removed, bool after_all) const;

 private:
  Frame as_stored(const Frame& rows) const;
  /// The folder of each row's partition, ending in "/".
  Column folders_of(const Frame& rows) const;
  void write_parquet(Transaction& transaction, const std::string& path, const Frame& rows) const;
  void write_partitions(Transaction& transaction, const Frame& rows) const;
  void add_to_csv(Transaction& transaction, const Frame& rows, const Frame& removed,
                  bool after_all) const;
  void add_to_parquet(Transaction& transaction, const Frame& rows, const Frame& removed) const;
  void remove_from_partitions(Transaction& transaction, const Frame& removed) const;
  void require_writable() const;

  const OpenHub& hub_;
  Dataset dataset_;
  Schema schema_;
  std::string path_;
  /// Partition keys that the files do not repeat.
  Names path_only_;
  std::string file_name_ = "part-0.parquet";
};

}  // namespace hubtarget

// Staging a dataset's new files, in whichever layout it has.
#pragma once

#include "storage/dataset_edit.h"

namespace hubtarget {

/// Stages changes to one dataset. An existing dataset keeps its format, partitioning and column
/// order, and files and CSV rows that need no change keep their bytes. Rows have the schema's
/// column names.
class DatasetWriter {
 public:
  /// Gives rows to a sink, in parts.
  using Parts = std::function<void(const FrameSink&)>;

  /// `layout` applies to a new dataset. Throws if the stored one is in a form that cannot be
  /// written to.
  DatasetWriter(const OpenHub& hub, DatasetKind kind, const LayoutOptions& layout);
  /// For writing a dataset anew, under the schema's own names, wherever the old one is.
  DatasetWriter(const OpenHub& hub, const Schema& schema, const Layout& layout);

  const std::string& path() const { return path_; }

  /// Stages the edit. Throws, so that nothing is committed, unless the staged files then have as
  /// many rows as `balance` says.
  void apply(Transaction& transaction, const DatasetEdit& edit, const RowBalance& balance) const;
  /// Stages `rows` as the whole dataset, in place of `old`, which may have another layout. All of
  /// target-data changes in one step.
  void write_over(Transaction& transaction, const Dataset& old, const Frame& rows) const;
  /// The same for rows that come in parts. Each part has its own file in a partition.
  void write_over(Transaction& transaction, const Dataset& old, const Parts& parts) const;

 private:
  /// One of these two completes the first constructor.
  void choose_new_layout(const LayoutOptions& layout);
  void adopt_stored_layout(const LayoutOptions& layout);

  /// With the columns of a file, which leaves out those that only its path gives.
  Frame as_stored(const Frame& rows, const Names& path_only) const;
  /// The folder of each row's partition, ending in "/".
  Column partition_folders(const Frame& rows) const;
  /// The dataset's folder, or just a partition's if the edit only adds that. Staging costs a link
  /// for each file in the folder.
  std::string folder_to_stage(const DatasetEdit& edit) const;
  /// These three return the files that they create.
  Names write(Transaction& transaction, const Parts& parts) const;
  Names write_partitions(Transaction& transaction, const Frame& rows) const;
  Names edit_stored(Transaction& transaction, const DatasetEdit& edit) const;
  /// Writes a Parquet file again, less the rows at `removed` and with `added` at its end.
  void rewrite(Transaction& transaction, const DataFile& file, const Positions& removed,
               const NewParts& added) const;
  void require_writable() const;
  void require_balance(Transaction& transaction, const Names& created,
                       const RowBalance& balance) const;

  const OpenHub& hub_;
  Dataset dataset_;
  Schema schema_;
  std::string path_;
  /// Partition keys that the files do not repeat.
  Names path_only_;
  /// The name of a new partition's file, which follows that of the stored ones.
  std::string file_name_ = "part-0.parquet";
};

}  // namespace hubtarget

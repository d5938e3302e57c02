// The files that make up a dataset, and how they are laid out.
#pragma once

#include "config/hubverse/schema.h"
#include "io/files/folder.h"
#include "storage/partition_path.h"

namespace hubtarget {

struct Layout {
  enum class Kind : uint8_t { Csv, Parquet, Partitioned };
  Kind kind = Kind::Csv;
  Names partition_by;

  /// Reads `--layout` and `--partition-by` for a dataset with this schema; nothing if neither is
  /// given.
  static std::optional<Layout> chosen(const LayoutOptions& options, const Schema& schema,
                                      const Tasks& tasks);
  /// The dataset's file or folder, relative to the hub.
  std::string path(DatasetKind dataset) const;
  bool operator==(const Layout&) const = default;
};

struct DataFile {
  FolderEntry entry;
  bool is_parquet = false;
  Partition partition;

  /// The text that the path gives a column, if it gives one.
  const Value* partition_value(const std::string& column) const;
  std::unique_ptr<TableReader> open(const Folder& hub) const;
  /// Whether it is gzip under the name of a plain CSV file.
  bool hides_compression(const Folder& hub) const;
};

/// A way in which the files break the standard.
struct LayoutProblem {
  enum class Kind : uint8_t { SeveralDatasets, MixedExtensions, Extension, PartitionName };
  Kind kind;
  std::string file;
  std::string message;
  /// Whether the rows can still be read, and `convert` can repair it.
  bool readable = false;
};

/// Whether a stray file is known to be safe to move or remove: an empty file, a README, or what a
/// program writes beside Parquet files. Any other may be private, or act on the folder that it is
/// in.
bool is_harmless(const FolderEntry& stray);

/// The files of one dataset, as they are found. Finding them reads none of them.
struct Dataset {
  DatasetKind kind = DatasetKind::TimeSeries;
  /// Its file or folder; empty if the hub has neither.
  std::string path;
  Layout layout;
  /// Sorted by path.
  std::vector<DataFile> files;
  std::vector<LayoutProblem> problems;
  /// The files in its folder that are no data, such as a README, and that hubData cannot pass over.
  std::vector<FolderEntry> strays;

  static Dataset find(const Folder& hub, DatasetKind kind);
  std::vector<const DataFile*> all_files() const;
  bool exists() const { return !files.empty() || !problems.empty(); }
  bool readable() const;
  /// Throws DataError unless it exists and its rows can be read.
  void require_readable() const;
  /// Changes whenever any of its files does.
  std::string stamp() const;
};

}  // namespace hubtarget

// Reading a stored dataset on all cores, in batches or as a whole.
#pragma once

#include <span>

#include "base/pipeline.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// What validation wants to know about a file, beyond its rows.
struct FileReport {
  const DataFile* file = nullptr;
  /// Why it, or the rest of it, cannot be read; otherwise nothing, and the next two are set.
  std::optional<PlacedError> unreadable;
  std::vector<StoredColumn> columns;
  /// The dataset's schema, bound to this file.
  Schema schema;
};

struct ScanOptions {
  /// Empty for all.
  Names columns;
  /// Nothing for all.
  std::optional<std::vector<const DataFile*>> files;
  /// Asked about each partition before its file is opened, and about each row group.
  SkipTest skip;
  /// If set, faults do not end the scan: they arrive in batches and reports, in order. Files that
  /// lack a key column give no batches.
  std::function<void(const FileReport&)> report;
  /// Reads another folder than the hub's, for checking staged files.
  const Folder* folder = nullptr;
};

/// Reads a dataset in batches, with the schema's names and types. `work` runs on all cores, and
/// what it returns runs alone, in the order of the rows.
void scan(const OpenHub& hub, const Dataset& dataset, const Schema& schema,
          const ScanOptions& options, const std::function<Finish(Batch)>& work);
void scan(const OpenHub& hub, DatasetKind kind, const ScanOptions& options,
          const std::function<Finish(Batch)>& work);

/// A scan that can pause. It refers to all that it is given.
class Scan {
 public:
  Scan(const OpenHub& hub, const Dataset& dataset, const Schema& schema, const ScanOptions& options,
       const std::function<Finish(Batch)>& work);
  Scan(const Scan&) = delete;
  Scan& operator=(const Scan&) = delete;
  ~Scan();

  /// Reads on to the end, or a few batches past the point where `enough` is set.
  void read_until(const std::atomic<bool>& enough);

 private:
  class Scanner;
  const Context& context_;
  std::unique_ptr<Scanner> scanner_;
};

/// A whole dataset in memory, with each row's place.
class StoredRows {
 public:
  /// `expected` rows only save copying.
  explicit StoredRows(const Schema& schema, size_t expected = 0)
      : builder_(schema.fields(), expected) {}
  /// Empty if the hub has no such dataset.
  static StoredRows read(const OpenHub& hub, DatasetKind kind);

  /// Takes the batches of a scan in order. Call `seal` after the last.
  void add(Batch batch);
  void seal();

  /// The rows that were added, sealed or not.
  size_t size() const { return builder_.size(); }
  const Frame& rows() const { return rows_; }
  Place place(size_t row) const;
  /// The line or row of that place.
  int64_t position(size_t row) const;
  /// The file of each row.
  Column files() const;

 private:
  struct RowInBatch {
    const Batch& batch;
    size_t index;
  };
  RowInBatch locate(size_t row) const;

  FrameBuilder builder_;
  Frame rows_;
  /// Without their rows.
  std::vector<Batch> batches_;
  /// For each batch, the number of rows up to its end.
  std::vector<size_t> ends_;
};

/// The columns that a file lacks, less a time series' extra columns, which may be null. `bound` is
/// the schema, bound to that file.
Names lacking_stored_columns(const Schema& bound);

/// Throws DataError for the first row with no version.
void require_versions(const Batch& batch);

}  // namespace hubtarget

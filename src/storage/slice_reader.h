// Reading a dataset that may be too large for memory, some versions at a time.
#pragma once

#include "storage/scan.h"

namespace hubtarget {

/// Reads a dataset a *slice* at a time: some whole versions of a time series, oldest first, with
/// their rows in the stored order. A dataset that has no versions is one slice.
///
/// Rows that come before their slice's turn wait in memory. If too many do, as when the files are
/// not in the order of the versions, they are let go and read again later.
class SliceReader {
 public:
  /// A slice has no more rows than this, unless it is a single version.
  static constexpr size_t kSliceRows = 2'000'000;

  /// Counts the rows of each version. `inspect_file` then sees every file, and later
  /// `inspect_batch` every batch, on any thread. That must throw if the batch has a fault. Either
  /// may see one twice.
  SliceReader(const OpenHub& hub, const Dataset& dataset, const Schema& schema,
              std::function<void(const FileReport&)> inspect_file,
              std::function<void(const Batch&)> inspect_batch);

  /// There is at least one slice. Nothing follows the last, and then the first comes again.
  std::optional<StoredRows> next();

 private:
  struct Slice {
    Day first_version = kNoDay;
    size_t rows = 0;
    /// What the current scan has found of it.
    std::optional<StoredRows> found;
  };

  void count_rows();
  /// Coded, with null if the dataset has none.
  Column versions_of(const Frame& rows) const;
  size_t slice_of(const Value& version) const;
  bool is_awaited(size_t slice) const { return slice >= next_ && slice < end_; }
  Finish split(Batch batch);
  void keep(size_t slice, Batch part);
  /// Lets go of the latest slices until the rows that wait are no more than one slice's.
  void limit_waiting_rows();
  bool is_next_whole() const;

  const OpenHub& hub_;
  const Dataset& dataset_;
  const Schema& schema_;
  bool has_versions_;
  ScanOptions options_;
  std::function<Finish(Batch)> work_;
  std::vector<Slice> slices_;

  std::optional<Scan> scan_;
  /// The scan gathers the slices from `next_` up to `end_`.
  size_t next_ = 0;
  std::atomic<size_t> end_ = 0;
  std::atomic<bool> can_pause_ = false;
};

}  // namespace hubtarget

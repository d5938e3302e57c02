#pragma once

#include "history/point_in_time.h"
#include "hubtarget/results.h"
#include "ingest/releases.h"
#include "storage/dataset_writer.h"

namespace hubtarget {

/// Turns releases into versions of a history, under the guards of docs/administrators.md.
class Versioning {
 public:
  /// `history` must hold every column of the time series.
  Versioning(const OpenHub& hub, const IngestOptions& options, History& history);

  /// Adds a release to the history, or throws DataError. Releases must come in order.
  void add(const Release& release);

  bool changed() const { return !added_.empty(); }
  /// The days of the versions that gained rows.
  std::vector<Day> versions() const;
  /// Stages the time series. Requires changed().
  void write(const DatasetWriter& writer, Transaction& transaction) const;
  /// Adds the sections `releases` and `largest_revisions`. Returns a sentence.
  std::string summarise(Summary& summary) const;

 private:
  /// One target's units, each in the version that `version_of` gives its series.
  Cells cells_of(const Rows& series, const std::function<int32_t(int32_t)>& version_of) const;
  /// The unit columns and observations, taking the first where a faulty version has two.
  Frame observations(const Cells& cells) const;
  bool is_stored(const Frame& rows, const Cells& stored) const;
  Frame completed(const Release& release, const Cells& known) const;
  void guard(const Release& release, const Frame& rows, const Frame& previous,
             Day previous_day) const;
  void warn_of_dates(const Release& release) const;
  ChangeCounts compare(const Release& release, const Frame& rows, const Frame& known);

  const OpenHub& hub_;
  const IngestOptions& options_;
  const Schema& schema_;
  History& history_;
  int64_t stored_rows_;
  int64_t removed_rows_ = 0;
  /// The version and target columns that the schema has.
  Names block_columns_;
  Values last_stored_block_;
  std::vector<Frame> added_;
  std::vector<Frame> replaced_;
  std::vector<Values> outcomes_;
  std::vector<Frame> revisions_;
};

}  // namespace hubtarget

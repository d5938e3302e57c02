// Reads the time series into a `History`, and reads the options that select from it.
#pragma once

#include <mutex>

#include "history/history_needs.h"

namespace hubtarget {

/// Keeps a hub's whole history between commands, until its files change.
struct HistoryCache {
  std::mutex mutex;
  std::string stamp;
  std::shared_ptr<const History> history;
};

/// Reads no partition or row group that cannot affect what is needed. With
/// `HubOptions::keep_history`, it instead reads everything once: at once for a single file, and at
/// the second query for a partitioned dataset.
std::shared_ptr<const History> load_history(const OpenHub& hub, const HistoryNeeds& needs,
                                            HistoryCache* cache);

/// Reads `--where` for a dataset. A value that neither tasks.json nor the dataset has is a
/// UsageError.
Filter dataset_filter(const OpenHub& hub, DatasetKind kind, const Where& where);
/// Reads a date option, or gives kLatest if it is empty. A date on unversioned data is a DataError.
Day as_of_option(const OpenHub& hub, std::string_view flag, const std::string& text);
/// Throws DataError if the time series is unversioned.
void require_versioned(const OpenHub& hub);
/// Throws DataError if `day` is before the dataset's first version.
void require_known_on(const OpenHub& hub, const History& history, Day day);

}  // namespace hubtarget

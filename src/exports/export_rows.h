// The rows of an export, from those of its dataset.
#pragma once

#include "config/hub_config.h"
#include "history/history.h"

namespace hubtarget {

struct ExportRows {
  /// With the export's columns, in the dataset's order.
  Frame rows;
  /// The last date and the newest version among the dataset's rows behind them, or kNoDay.
  Day last_date = kNoDay;
  Day as_of = kNoDay;
  /// On values that a look-up left missing.
  Names warnings;
  /// For an `upsert`: the keys of rows that a file must not keep, if there are any; and rows that a
  /// file with no date in its name must have too.
  std::optional<Frame> taken_back;
  std::optional<Frame> restored;
};

/// Whether any export is made from the time series.
bool exports_time_series(const HubConfig& config);
/// The extra columns of the time series that any export needs.
Names exported_extras(const HubConfig& config);

/// From the time series as it was known on `day`. `history` must have `exported_extras`. Throws
/// DataError if a value that it needs is unreadable, or one of two.
ExportRows export_rows(const HubConfig& config, const ExportDefinition& definition,
                       const History& history, Day day = kLatest);
ExportRows export_rows(const HubConfig& config, const ExportDefinition& definition,
                       const Frame& oracle);

}  // namespace hubtarget

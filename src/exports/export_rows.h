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
};

/// Whether any export is made from the time series.
bool exports_time_series(const HubConfig& config);
/// The extra columns of the time series that any export needs.
Names exported_extras(const HubConfig& config);

/// From the time series as it is known now. `history` must have `exported_extras`. Throws DataError
/// if a value that it needs is unreadable, or one of two.
ExportRows export_rows(const HubConfig& config, const ExportDefinition& definition,
                       const History& history);
ExportRows export_rows(const HubConfig& config, const ExportDefinition& definition,
                       const Frame& oracle);

}  // namespace hubtarget

// The commands that read a time series' history.
#pragma once

#include "history/loader.h"

namespace hubtarget {

void get(const OpenHub& hub, const GetOptions& options, HistoryCache* cache, const FrameSink& sink);
Frame versions(const OpenHub& hub, const VersionsOptions& options, HistoryCache* cache);
Frame diff(const OpenHub& hub, const DiffOptions& options, HistoryCache* cache);
void revisions(const OpenHub& hub, const RevisionsOptions& options, HistoryCache* cache,
               const FrameSink& sink);

/// The units that pass `filter`, less attribute rows if `dated_only`. A filter on a column outside
/// the unit is a UsageError.
UnitIds select_units(const History& history, const Schema& schema, const Filter& filter,
                     bool dated_only);
/// The columns by which units are listed.
Names unit_order(const HubConfig& config);
/// A row for each version and target, with its changes from what was known the day before.
Frame summarise_versions(const History& history, const Tasks& tasks, const UnitIds& units);

}  // namespace hubtarget

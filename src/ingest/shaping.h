#pragma once

#include "ingest/mapping.h"
#include "storage/scan.h"

namespace hubtarget {

/// The rows less exact repeats. Two different rows for one unit and version are a DataError that
/// shows both.
Rows distinct_or_refuse(const Frame& rows, const Schema& schema,
                        const std::function<Place(size_t)>& place, Remarks& remarks);

/// Drops repeats, and then applies the source's `fill_zeros`, `weekly_total`, `totals` and
/// `unlisted`, in that order. A computed row has the place of the first row behind it.
Batch shape(const HubConfig& config, const SourceDefinition& source, Batch rows, Remarks& remarks);

}  // namespace hubtarget

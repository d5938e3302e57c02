// The page's view of releases: every series, the newest version over the previous one.
#pragma once

#include "ingest/review.h"
#include "report/strata_names.h"
#include "table/filter.h"

namespace hubtarget {

/// The newest version of each target, as the guards would judge it if it came now.
Reviews review_newest_versions(const OpenHub& hub, const History& history);

/// JSON of about `bytes` at most, with the series that pass `filter`. Where that is too little, the
/// least suspicious are left out.
std::string reviews_json(const HubConfig& config, const Reviews& reviews, const StrataNames& names,
                         const Filter& filter, size_t bytes);

/// Runs an update, and writes the page on its releases to `options.report`, also if the data are
/// refused. If that is empty, `update` is given null.
Summary with_release_page(const OpenHub& hub, const IngestOptions& options,
                          const std::function<Summary(Reviews*)>& update);

}  // namespace hubtarget

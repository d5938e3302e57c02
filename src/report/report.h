// The `report` command. Every figure on the page is computed here; its script only draws.
#pragma once

#include "evaluate/outliers.h"
#include "report/strata_names.h"
#include "targets/observations.h"

namespace hubtarget {

/// Gives the whole page, as HTML.
std::string report(const OpenHub& hub, const ReportOptions& options);

/// For a series that is left out. The page's script knows this number too.
inline constexpr int32_t kNotOnPage = -1;

/// What the parts of the page share.
struct PageSources {
  const OpenHub& hub;
  const ReportOptions& options;
  const Observations& observations;
  const Outliers& outliers;
  /// For each series of the history, its index on the page, or kNotOnPage. `series_json` sets it.
  PerSeries<int32_t> on_page;
  /// Sentences on what the page leaves out.
  Names selection;
  StrataNames names;
};

/// These give JSON. `series_json` chooses the series, so it comes first.
std::string series_json(PageSources& page);
std::string revisions_json(const PageSources& page);
std::string forecasts_json(const PageSources& page);

}  // namespace hubtarget

// Totals that lack a level which their source has delivered before.
#pragma once

#include "history/accounts.h"
#include "ingest/release.h"

namespace hubtarget {

/// The stored series that the source's totals should include on `day`, and that are not among the
/// `series` that it gives then. `of_others` are those of the other releases of that day.
SeriesIds absent_parts(const Accounts& accounts, const SourceDefinition& source,
                       const Frame& series, Day day, const SeriesIds& of_others);

struct BlankedTotals {
  Frame rows;
  PartialTotals partial;
};
/// `rows`, with NA for every total of the source that one of `absent` is a part of.
BlankedTotals blank_totals(const TargetHistory& stored, const SourceDefinition& source,
                           const Frame& rows, const SeriesIds& absent);

}  // namespace hubtarget

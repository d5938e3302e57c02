// Totals that lack a level which the source has had in a stored version.
#pragma once

#include "ingest/release.h"
#include "history/target_history.h"

namespace hubtarget {

/// For each of `series`, the one that has `level` in `column` instead: its total over that column.
Frame with_level(Frame series, const std::string& column, const Value& level);

/// The stored series that the release's totals should include, and that it lacks. `day` is that of
/// its version.
SeriesIds absent_parts(const TargetHistory& stored, const Release& release, const Cover& cover,
                       Day day);

struct BlankedTotals {
  Frame rows;
  PartialTotals partial;
};
/// The release's rows, with NA for every total that one of `absent` is a part of.
BlankedTotals blank_totals(const TargetHistory& stored, const Release& release,
                           const SeriesIds& absent);

}  // namespace hubtarget

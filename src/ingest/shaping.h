// From a source's rows to the rows of a release. Each step has a file in shaping/.
#pragma once

#include "config/hub_config.h"
#include "ingest/release.h"
#include "ingest/source_rows.h"
#include "table/grouping.h"

namespace hubtarget {

struct ShapedRelease {
  Release release;
  /// Its rows with their places in the source, for the checks.
  std::vector<Batch> batches;
};

/// Applies the source's steps to the rows of one release, in the order of docs/definitions.md.
/// `release` has its source, day, target and origin. Throws DataError.
ShapedRelease shape(const HubConfig& config, Release release, SourceRows rows);

namespace shaping {

/// What the steps know of the release whose rows they are given.
struct Subject {
  const HubConfig& config;
  const Schema& schema;
  const SourceDefinition& source;
  /// The label of its target, or the name of its attribute.
  std::string label;
  /// Null for an attribute, and for a target that tasks.json lacks.
  const Target* target;
  Day as_of;

  /// The step from one of the source's dates to the next.
  TimeUnit period() const;
  /// For each row, whether `unlisted: drop` will leave it out.
  std::vector<bool> unlisted(const Frame& rows) const;
};

/// One row for each unit, as the source's `combine` says.
SourceRows combine_repeats(const Subject& subject, const SourceRows& rows, Findings& findings);
/// Warns of combined rows that have fewer `parts` than their series should, and makes such a
/// cumulative count NA.
SourceRows with_parts_checked(const Subject& subject, SourceRows combined,
                              const std::vector<int32_t>& parts, Findings& findings);
/// Each cumulative count less the one a period before.
SourceRows increments(const Subject& subject, const SourceRows& rows, Findings& findings);
SourceRows with_zeros(const Subject& subject, const SourceRows& rows);
SourceRows by_week(const Subject& subject, const SourceRows& days, Findings& findings);

struct Totals {
  SourceRows rows;
  PartialTotals partial;
};
/// The sums over the levels of `column`, as its level `level`.
Totals totals_over(const Subject& subject, const SourceRows& parts, const std::string& column,
                   const Value& level, Findings& findings);

/// A row for each group, with the sum of its observations. That is NA if any is, except that NA is
/// passed over in `optional` rows. An extra column stays if it is text that the group's rows share,
/// or if the group is one row.
SourceRows add_up(const Subject& subject, const SourceRows& parts, const Groups& groups,
                  const std::vector<bool>& optional);
/// Turns sums into means, where `counts` has the number of terms of each.
SourceRows divided(SourceRows sums, const std::vector<int32_t>& counts);
/// Rounds each computed observation to the digits that its terms can give.
SourceRows without_noise(SourceRows rows);
/// The rows that meet `keep`. A note counts the others, and says `why` they go.
SourceRows keep_if(const Subject& subject, const SourceRows& rows,
                   const std::function<bool(size_t)>& keep, std::string_view why,
                   Findings& findings);

}  // namespace shaping
}  // namespace hubtarget

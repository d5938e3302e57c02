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

/// Applies the source's steps to the rows of one release, in the order of docs/shaping.md.
/// `release` has its source, day, target and origin. A window joins up with the `earlier` records
/// of its source, which are oldest first. Throws DataError.
ShapedRelease shape(const HubConfig& config, Release release, SourceRows rows,
                    std::span<const ShapingRecord> earlier);

/// Whether the window of `later` took from its past just what it would take from `earlier`.
bool has_joined_up_with(const ShapingRecord& later, const ShapingRecord& earlier,
                        const SourceDefinition& source);

/// Whether it took just that and nothing else, so that it would be the same after `earlier`, or
/// after no record at all if that is null.
bool would_join_alike(const ShapingRecord& later, const ShapingRecord* earlier,
                      const SourceDefinition& source);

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
  std::span<const ShapingRecord> earlier;

  /// Weekly if tasks.json gives none.
  TimeUnit time_unit() const;
  /// For each row, whether `unlisted: drop` will leave it out.
  std::vector<bool> unlisted(const Frame& rows) const;
  /// For each row, whether it is unlisted and adds to a total that is not.
  std::vector<bool> only_in_totals(const Frame& rows) const;
  /// The rows of each series, in the order of their dates.
  std::vector<Rows> by_series(const Frame& rows) const;
  /// The ascending dates of the listed rows; of all, if none is listed.
  std::vector<Day> listed_dates(const Frame& rows) const;
  /// Adds an oddity for the `odd` rows, if there are any. `fault` says what is wrong with one of
  /// them, after the name of its unit. Rows with a blank code have an oddity already.
  void find_odd(const SourceRows& rows, Rows odd, std::string kind,
                const std::function<std::string(int32_t)>& fault, std::string advice,
                ShapingReport& report) const;
};

// The steps, in their order. Those from `joined_up` to `totals_over` take only rows with a date.

/// Records the codes that tasks.json does not list, and finds the rows that have no usable one.
void look_at_codes(const Subject& subject, const SourceRows& rows, ShapingReport& report);
SourceRows without_unlisted(const Subject& subject, const SourceRows& rows, ShapingReport& report);
/// One row for each unit, as the source's `combine` says.
SourceRows combine_repeats(const Subject& subject, const SourceRows& rows, ShapingReport& report);
/// A window, with the rows before it that its first period needs. The record has its `start`.
SourceRows joined_up(const Subject& subject, const SourceRows& window, ShapingReport& report);
/// The dates between which zeros are filled. Finds the gaps that are unlikely to be zeros.
DateRange range_to_fill(const Subject& subject, const SourceRows& rows, ShapingReport& report);
/// Sets each row's period. `filled` is the `range_to_fill`, if the source fills zeros.
SourceRows with_periods(const Subject& subject, SourceRows rows, DateRange filled,
                        ShapingReport& report);
/// A unit that an `undecided` row has is NA.
SourceRows with_zeros(const Subject& subject, const SourceRows& rows, DateRange filled,
                      const SourceRows& undecided, ShapingReport& report);
/// Finds the sums that have other parts than their series should, and makes such a running total
/// NA.
SourceRows with_parts_checked(const Subject& subject, SourceRows rows, ShapingReport& report);
/// Records what the next release will be held against, or joined up with.
void record_series(const Subject& subject, const SourceRows& rows, ShapingReport& report);
/// A row for each week that has the days which it needs. Of running totals, that is the last.
SourceRows by_week(const Subject& subject, const SourceRows& days, ShapingReport& report);
/// Each of `ends` less the running total a period before it, which is among `counts`.
SourceRows increments(const Subject& subject, const SourceRows& ends, const SourceRows& counts,
                      ShapingReport& report);

/// `parts`, less the unlisted levels of `column` that are themselves a total of the others.
SourceRows without_unlisted_totals(const Subject& subject, const SourceRows& parts,
                                   const std::string& column, ShapingReport& report);
struct Totals {
  SourceRows rows;
  PartialTotals partial;
};
/// The sums over the levels of `column`, as its level `level`.
Totals totals_over(const Subject& subject, const SourceRows& parts, const std::string& column,
                   const Value& level);

// What several steps use.

/// A row for each group, with the sum of its observations. That is NA if any is, except that NA is
/// passed over in `optional` rows. An extra column stays if it is text that the group's rows share,
/// or if the group is one row.
SourceRows add_up(const Subject& subject, const SourceRows& parts, const Groups& groups,
                  const std::vector<bool>& optional);
/// Turns sums into means, where `counts` has the number of terms of each.
SourceRows divided(SourceRows sums, const std::vector<int32_t>& counts);
/// Rounds each computed observation to the digits that its terms can give.
SourceRows without_noise(SourceRows rows);
/// The rows but for `gone`, which are counted as `fate`. A note says `why` they go.
SourceRows leave_out(const Subject& subject, const SourceRows& rows, const Rows& gone,
                     int64_t SourceTally::* fate, std::string_view why, ShapingReport& report);
/// Sets `has_small_part`, before any rows are combined.
void mark_small_parts(SourceRows& rows);
/// The number of source rows that at least half of a series' `dates` have, or 0. Of two, it is the
/// larger. Where zeros are left out, only a series of large parts that nearly always come has one.
int32_t usual_parts(const Subject& subject, const SourceRows& rows, const Rows& series,
                    size_t dates);

}  // namespace shaping
}  // namespace hubtarget

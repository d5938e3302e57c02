// Infers deliveries for the rows that the log does not explain. No other code guesses at them.
#pragma once

#include "history/delivery.h"

namespace hubtarget {

/// Whether, by the definitions, a version of the target can have completed or carried rows.
bool may_have_copies(const TargetHistory& target);

/// The deliveries of a version's `unexplained` rows, as far as they are certain. A row that differs
/// from what was known the day before was delivered, and so was all that a source must have given
/// with it. Any row that is left may be a copy, or may have been delivered again unchanged.
///
/// If the log `has_every_entry` of the version, the unexplained rows are copies by its word, and
/// only those are adopted that a hand edit has made differ.
std::vector<Delivery> adopt(const VersionRows& rows, const RowFlags& unexplained,
                            bool has_every_entry);

/// For a `level` of which no entry names the source: whether the stored `total` shows that it is
/// none of its parts. It does if, where it last had values by `day`, it was on most dates too small
/// to include the level beside its `other_parts`. Each may have been rounded to a `step`.
bool was_left_out_of(const TargetHistory& target, SeriesId total, SeriesId level,
                     const SeriesIds& other_parts, Day day, double step);

}  // namespace hubtarget

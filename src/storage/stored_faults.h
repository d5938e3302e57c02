// Faults of stored rows that several commands must judge alike.
#pragma once

#include "config/hubverse/schema.h"
#include "table/grouping.h"

namespace hubtarget {

/// Groups a dataset's rows by their key, in which 1.0 and 1 are one `output_type_id`.
Groups group_by_key(const Frame& rows, const Schema& schema);
/// The columns in which two rows of one key conflict. With none, one repeats the other.
Names conflicting_columns(const Frame& rows, const Schema& schema, size_t a, size_t b);

struct Respelled {
  Frame rows;
  /// For each damaged spelling, a sentence without its end: `location is "6" where ...`.
  Names repairs;
};
/// Gives each task ID the spelling of tasks.json, where it has only lost its case, spacing or
/// leading zeros.
Respelled respell(const Frame& rows, const Tasks& tasks);

}  // namespace hubtarget

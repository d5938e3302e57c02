// Accounts for the forecasts that a filter would drop in silence for a misspelled value.
#pragma once

#include "config/hubverse/tasks.h"
#include "evaluate/ledger.h"

namespace hubtarget {

/// Counts the forecasts in `rows` that have a value in one of `columns` which tasks.json lacks. A
/// filter on such a column would pass over them as if they were of something else.
void leave_out_unlisted(const Frame& rows, const Names& columns, const Tasks& tasks,
                        Ledger& ledger);

}  // namespace hubtarget

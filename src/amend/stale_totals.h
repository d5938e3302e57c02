// Computed totals that an amendment leaves behind. A total of one source may hold rows that the hub
// does not store, so only its release could give it anew.
#pragma once

#include "amend/amended_log.h"

namespace hubtarget {

/// A warning for each target that has such totals.
Findings find_stale_totals(const AmendInput& input, const AmendedSeries& amended);

}  // namespace hubtarget

// Makes the copies anew that follow from amended deliveries.
#pragma once

#include "amend/amended_log.h"

namespace hubtarget {

/// Plans each version again from the first that is amended, as an update does after a late release.
/// The history of `amended` must have its log. Returns what the user should know.
Findings remake_copies(const AmendInput& input, const Context& context, AmendedSeries& amended);

}  // namespace hubtarget

// What `amend` tells of the time series: what it did, or why it had nothing to do.
#pragma once

#include "amend/amended_shapings.h"

namespace hubtarget {

/// Its headline, and the section `amended`.
Summary summarise_amendment(const AmendInput& input, const AmendedSeries& amended,
                            const AmendedShapings& shapings);

/// Throws DataError.
[[noreturn]] void fail_for_want_of_rows(const OpenHub& hub, const AmendOptions& options,
                                        const Selection& selection);

}  // namespace hubtarget

// The `amend` command: removes or relabels stored rows, and all that was made from them.
#pragma once

#include "hubtarget/results.h"
#include "storage/open_hub.h"

namespace hubtarget {

Summary amend(const OpenHub& hub, const AmendOptions& options);

}  // namespace hubtarget

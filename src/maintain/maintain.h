// The `init` and `convert` commands.
#pragma once

#include "hubtarget/results.h"
#include "storage/open_hub.h"

namespace hubtarget {

Summary init(const OpenHub& hub, const InitOptions& options);
Summary convert(const OpenHub& hub, const ConvertOptions& options);

}  // namespace hubtarget

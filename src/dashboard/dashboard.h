// The `dashboard` command.
#pragma once

#include "history/loader.h"
#include "hubtarget/results.h"

namespace hubtarget {

Summary dashboard(const OpenHub& hub, const DashboardOptions& options, HistoryCache* cache);

}  // namespace hubtarget

// The `targets` and `explain` commands.
#pragma once

#include "targets/task_grid.h"

namespace hubtarget {

void list_targets(const OpenHub& hub, const TargetsOptions& options, HistoryCache* cache,
                  const FrameSink& sink);
std::string explain(const OpenHub& hub, const TargetsOptions& options, HistoryCache* cache);

/// Reads `--where` for task IDs. A value that tasks.json lacks is a UsageError.
Filter task_filter(const Tasks& tasks, const Where& where);
/// Visits, in slices, every consistent task that passes the filter, of the targets that can be
/// derived. The points have all task ID columns.
void for_each_task(const Observations& observations, const Filter& filter,
                   const std::function<void(const TargetDefinition&, const Points&)>& visit);
/// One target's specification, in Markdown, without a heading.
std::string specification(const OpenHub& hub, const TargetDefinition& definition);

}  // namespace hubtarget

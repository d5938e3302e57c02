// The values of a task ID over several model tasks.
#pragma once

#include "config/hubverse/tasks.h"

namespace hubtarget {

/// The values that some model tasks list for a task ID, in their order.
Values listed_by(const Tasks& tasks, const std::vector<size_t>& model_tasks,
                 const std::string& task_id);

}  // namespace hubtarget

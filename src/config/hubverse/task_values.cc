#include "config/hubverse/task_values.h"

namespace hubtarget {

Values listed_by(const Tasks& tasks, const std::vector<size_t>& model_tasks,
                 const std::string& task_id) {
  Dictionary listed;
  for (const size_t task : model_tasks) {
    for (const Value& value : tasks.model_tasks[task].values.at(task_id).values())
      listed.add(value);
  }
  return listed.values();
}

}  // namespace hubtarget

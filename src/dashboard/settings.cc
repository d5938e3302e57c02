#include "dashboard/settings.h"

#include "base/errors.h"

namespace hubtarget {

bool read_flag(const Yaml& node) {
  const std::string word = lower(node.text());
  if (contains(Names{"true", "yes", "on"}, word)) return true;
  if (contains(Names{"false", "no", "off"}, word)) return false;
  node.fail(fmt::format("{} is neither true nor false.", quote(node.text())));
}

size_t read_round_index(const Yaml& node, const Tasks& tasks) {
  const auto index = static_cast<size_t>(node.integer(0, INT32_MAX));
  if (index >= tasks.rounds.size()) {
    node.fail(fmt::format("`rounds_idx` is {}, but tasks.json has {}. The first is 0.", index,
                          count_of(std::ssize(tasks.rounds), "round")));
  }
  return index;
}

Type require_task_id(const Yaml& node, const std::string& name, const Tasks& tasks) {
  if (const std::optional<Type> type = tasks.type_of(name)) return *type;
  node.fail_key(fmt::format("tasks.json has no task ID {}.{}", quote(name),
                            suggest(name, names_of(tasks.task_ids))));
}

TaskIdText read_task_id_text(const Yaml& node, const Tasks& tasks) {
  TaskIdText texts;
  for (const Yaml& task_id : node.members()) {
    require_task_id(task_id, task_id.key(), tasks);
    auto& own = texts[task_id.key()];
    for (const Yaml& value : task_id.members())
      own[value.key()] = value.text().empty() ? value.key() : value.text();
  }
  return texts;
}

std::vector<size_t> tasks_of_round(const Tasks& tasks, size_t round) {
  std::vector<size_t> own;
  for (size_t task = 0; task < tasks.model_tasks.size(); ++task) {
    if (tasks.model_tasks[task].round == round) own.push_back(task);
  }
  return own;
}

Where where_target_is(const Tasks& tasks, const std::vector<const Target*>& targets) {
  Where where;
  for (const Target* target : targets) {
    const Frame keys = tasks.target_frame(*target, 1);
    for (const std::string& column : keys.names()) add_once(where[column], keys[column].format(0));
  }
  return where;
}

}  // namespace hubtarget

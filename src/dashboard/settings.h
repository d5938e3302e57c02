// What a dashboard's two config files have in common.
#pragma once

#include "config/hubverse/task_values.h"
#include "hubtarget/options.h"
#include "io/formats/yaml.h"

namespace hubtarget {

/// The hubverse's tools read YAML 1.1, in which `TRUE` and `yes` are true too.
bool read_flag(const Yaml& node);
/// A `rounds_idx`.
size_t read_round_index(const Yaml& node, const Tasks& tasks);
/// Fails at `node` unless the hub has a task ID of this name.
Type require_task_id(const Yaml& node, const std::string& name, const Tasks& tasks);

/// For each task ID, the text that the pages show for each of its values.
using TaskIdText = std::map<std::string, std::map<std::string, std::string>>;
TaskIdText read_task_id_text(const Yaml& node, const Tasks& tasks);

/// Indices into `Tasks::model_tasks`.
std::vector<size_t> tasks_of_round(const Tasks& tasks, size_t round);
/// The conditions that select the rows of these targets. With several target columns, they may
/// select other targets too.
Where where_target_is(const Tasks& tasks, const std::vector<const Target*>& targets);

}  // namespace hubtarget

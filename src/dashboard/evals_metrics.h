// Reads which scores a target of predevals-config.yml asks for, and on which scales.
#pragma once

#include "dashboard/evals_config.h"

namespace hubtarget {

/// Fills the `scores`, `columns`, `relative_metrics` and `transform` of a target from its entry in
/// the config. `model_tasks` are its tasks in the config's round. Throws DataError.
void read_metrics(const Yaml& entry, const std::optional<Transform>& default_transform,
                  const Tasks& tasks, const std::vector<size_t>& model_tasks, EvalTarget& target);

}  // namespace hubtarget

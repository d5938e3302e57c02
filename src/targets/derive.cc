#include "targets/derive.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "platform/platform.h"
#include "targets/strata.h"
#include "targets/target_oracle.h"

namespace hubtarget {
namespace {

/// The target's rows, or why it has none.
OraclePart part_of(const Observations& observations, const TargetDefinition& definition,
                   std::atomic<int64_t>& budget) {
  const HubConfig& config = observations.hub().config;
  const Schema& schema = config.schema(DatasetKind::Oracle);
  OraclePart part{.oracle = {.rows = Frame::empty(schema.fields())}};
  const auto leave_out = [&](const std::string& cause) {
    part.left_out.push_back({Value(definition.target->label), Value(), Value(cause)});
  };
  const bool names_targets = without(config.tasks().target_columns, schema.unit).empty();
  if (!names_targets && definition.target != config.tasks().implied_target()) {
    leave_out("the oracle has no target column");
    return part;
  }
  if (!observations.can_derive(definition)) {
    leave_out(why_underivable(definition));
    return part;
  }
  const Strata strata(config, definition);
  for (const std::string& column : strata.undeclared()) {
    part.oracle.warnings.push_back(strata.warning(column));
    if (contains(schema.unit, column)) leave_out(strata.problem(column));
  }
  if (part.left_out.empty()) derive_target(observations, definition, budget, part);
  return part;
}

}  // namespace

std::vector<bool> DerivedOracle::covers(const Frame& stored, const Tasks& tasks) const {
  const Names columns = among(tasks.target_columns + Names{"output_type"}, stored.names());
  const Groups groups = group_rows(stored.select(columns));
  const Frame kinds = stored.select(columns).take(groups.first_row);
  const Codes targets = tasks.targets_of(kinds);
  std::vector<bool> by_group(groups.size());
  for (size_t group = 0; group < groups.size(); ++group) {
    if (targets[group] < 0) continue;
    std::optional<OutputType> type;
    if (kinds.has("output_type")) type = output_type_named(kinds["output_type"].at(group));
    by_group[group] = covered.contains({&tasks.targets[targets[group]], type});
  }
  return gather(by_group, groups.of_row);
}

DerivedOracle derive_oracle(const Observations& observations) {
  const OpenHub& hub = observations.hub();
  const Schema& schema = hub.config.schema(DatasetKind::Oracle);
  if (schema.versioned() && !hub.config.time_series().versioned()) {
    fail_at({kTargetDataPath},
            "the oracle is versioned but the time series is not, so its as_of cannot be known. "
            "Version both, or set \"versioned\": false under \"oracle-output\".");
  }
  DerivedOracle result;
  std::vector<Frame> parts{Frame::empty(schema.fields())};
  std::vector<Values> left_out;
  std::atomic<int64_t> budget = limits::kOracleRows;
  const Tasks& tasks = hub.config.tasks();

  const Definitions& definitions = hub.config.definitions();
  // Rows sort by target first, so the targets' sorted rows need only be joined.
  Rows order = row_range(0, tasks.targets.size());
  std::sort(order.begin(), order.end(),
            [&](int32_t a, int32_t b) { return tasks.targets[a].keys < tasks.targets[b].keys; });
  run_in_order(hub.context, order.size(), [&](size_t i) -> Finish {
    return [&, part = part_of(observations, definitions.targets[order[i]], budget)] {
      const DerivedOracle& own = part.oracle;
      parts.push_back(own.rows);
      left_out = std::move(left_out) + part.left_out;
      result.covered.insert(own.covered.begin(), own.covered.end());
      for (const std::string& warning : own.warnings) add_once(result.warnings, warning);
      result.frozen_early.insert(own.frozen_early.begin(), own.frozen_early.end());
      result.frozen = std::move(result.frozen) + own.frozen;
    };
  });
  result.rows = Frame::concat(parts);
  result.left_out = Frame::of({{"target"}, {"units", Type::Double}, {"cause"}}, left_out);
  return result;
}

void derive_and_read(const Context& context, size_t units, const std::function<void()>& derive,
                     const std::function<void()>& read) {
  constexpr size_t kLargeHistory = 1'000'000;
  if (units < kLargeHistory) {
    run_side_by_side(context, read, derive);
    return;
  }
  platform::release_freed_memory();
  derive();
  platform::release_freed_memory();
  read();
  platform::release_freed_memory();
}

}  // namespace hubtarget

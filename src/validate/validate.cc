// The `validate` command: the config, and then each dataset.
#include "base/errors.h"
#include "config/hubverse_limits.h"
#include "exports/export_rows.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

/// Loads a part of the config. If it is faulty, fails `result` and returns false.
bool loads(CheckResult& result, const std::function<void()>& load) {
  try {
    load();
    return true;
  } catch (const DataError& error) {
    const PlacedError fault = PlacedError::of(error);
    result.status = CheckStatus::Fail;
    result.message = "The config has a fault.";
    ++result.count;
    result.examples.push_back(example_at(fault.place(), fault.problem()));
    return false;
  }
}

/// Loads the part of the config without which no dataset can be checked.
bool loads_hubverse_config(const OpenHub& hub, CheckResult& config_result) {
  return loads(config_result, [&] {
    hub.config.tasks();
    hub.config.target_data();
    hub.store.dataset(DatasetKind::TimeSeries);
    hub.store.dataset(DatasetKind::Oracle);
  });
}

/// Null if they cannot be loaded.
const Definitions* definitions_if_sound(const OpenHub& hub, CheckResult& config_result) {
  // A time series whose schema cannot be inferred is that dataset's fault, not the config's.
  CheckResult unreported;
  if (!loads(unreported, [&] { hub.config.schema(DatasetKind::TimeSeries); })) return nullptr;
  const Definitions* definitions = nullptr;
  loads(config_result, [&] { definitions = &hub.config.definitions(); });
  return definitions;
}

std::vector<CheckResult> skipped_for_lack_of_config(const std::vector<DatasetKind>& kinds) {
  std::vector<CheckResult> results;
  for (const Check& check : all_checks(/*definitions=*/nullptr)) {
    for (const DatasetKind kind : kinds) {
      if (!check.applies_to(kind)) continue;
      results.push_back({check.name, name_of(kind), CheckStatus::Skip, "It needs a valid config."});
    }
  }
  return results;
}

void require_skippable(const Names& skip, const Definitions& definitions) {
  Names names;
  for (const Check& check : all_checks(&definitions)) names.push_back(check.name);
  const Names unknown = without(skip, names);
  if (unknown.empty()) return;
  fail_usage("--skip: there is no check {} that can be skipped.{}", quote(unknown.front()),
             suggest(unknown.front(), names));
}

/// The standard allows these, and the hub may have no way round them, so they do not warn.
void note_hubverse_objections(const HubConfig& config, CheckResult& config_result) {
  for (const std::string& objection : hubverse_objections(config, config.target_data_text()))
    add_note(config_result, objection);
}

/// The extra columns of the time series that deriving the oracle and making the exports need.
Names extras_for_checks(const HubConfig& config, const Definitions* definitions) {
  if (definitions == nullptr) return {};
  const Names extras = definitions->extra_columns();
  return extras + without(exported_extras(config), extras);
}

std::vector<CheckResult> check_datasets(const OpenHub& hub, const ValidateOptions& options,
                                        const std::vector<DatasetKind>& kinds,
                                        const Definitions* definitions,
                                        std::shared_ptr<const History>* history_out) {
  // The time series is read even if only the oracle is asked for, which is compared with it.
  const Names extras = extras_for_checks(hub.config, definitions);
  std::optional<DatasetChecks> time_series(std::in_place, hub, DatasetKind::TimeSeries, options,
                                           definitions);
  std::shared_ptr<const History> history =
      time_series->read_time_series(extras, hub.store.dataset(DatasetKind::TimeSeries).all_files());
  if (history_out != nullptr) *history_out = history;

  // Each side lets go of the history when it is done with it, to make room for the oracles.
  std::vector<CheckResult> of_time_series;
  std::vector<CheckResult> of_oracle;
  const auto finish_time_series = [&] {
    if (contains(kinds, DatasetKind::TimeSeries)) of_time_series = time_series->finish();
    time_series.reset();
  };
  const auto check_oracle = [&] {
    if (!contains(kinds, DatasetKind::Oracle)) return;
    DatasetChecks oracle(hub, DatasetKind::Oracle, options, definitions);
    oracle.read_oracle(std::move(history));
    of_oracle = oracle.finish();
  };
  run_side_by_side(hub.context, finish_time_series, check_oracle);
  return std::move(of_time_series) + of_oracle;
}

}  // namespace

Validation validate(const OpenHub& hub, const ValidateOptions& options,
                    std::shared_ptr<const History>* history) {
  const std::vector<DatasetKind> kinds = datasets_named(options.dataset);
  CheckResult config_result{.name = "valid_config", .message = "The config is valid."};
  if (!loads_hubverse_config(hub, config_result))
    return {std::vector{config_result} + skipped_for_lack_of_config(kinds)};

  const Definitions* definitions = definitions_if_sound(hub, config_result);
  // Without the definitions, the names of the hub's own checks are unknown.
  if (definitions != nullptr) require_skippable(options.skip, *definitions);
  note_hubverse_objections(hub.config, config_result);
  return {std::vector{config_result} + check_datasets(hub, options, kinds, definitions, history)};
}

}  // namespace hubtarget

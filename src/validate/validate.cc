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

}  // namespace

Validation validate(const OpenHub& hub, const ValidateOptions& options,
                    std::shared_ptr<const History>* history_out) {
  const std::vector<DatasetKind> kinds = datasets_named(options.dataset);
  CheckResult config{.name = "valid_config", .message = "The config is valid."};
  const bool typed = loads(config, [&] {
    hub.config.tasks();
    hub.config.target_data();
    hub.store.dataset(DatasetKind::TimeSeries);
    hub.store.dataset(DatasetKind::Oracle);
  });
  if (!typed) {
    Validation validation{{config}};
    for (const Check& check : all_checks(nullptr)) {
      for (const DatasetKind kind : kinds) {
        if (check.only.value_or(kind) == kind)
          validation.checks.push_back(
              {check.name, name_of(kind), CheckStatus::Skip, "It needs a valid config."});
      }
    }
    return validation;
  }
  // A time series whose schema cannot be inferred is that dataset's fault, not the config's.
  CheckResult unreported;
  const Definitions* definitions = nullptr;
  if (loads(unreported, [&] { hub.config.schema(DatasetKind::TimeSeries); }))
    loads(config, [&] { definitions = &hub.config.definitions(); });

  Names names;
  for (const Check& check : all_checks(definitions)) names.push_back(check.name);
  for (const std::string& name : definitions != nullptr ? without(options.skip, names) : Names()) {
    fail_usage("--skip: there is no check {} that can be skipped.{}", quote(name),
               suggest(name, names));
  }

  // The standard allows these, and the hub may have no way round them, so they do not warn.
  for (const std::string& objection :
       hubverse_objections(hub.config, hub.config.target_data_text()))
    config.message += " Note: " + objection;

  Names extras;
  if (definitions != nullptr) {
    extras = definitions->extra_columns();
    extras = extras + without(exported_extras(hub.config), extras);
  }
  std::optional<DatasetChecks> time_series(std::in_place, hub, DatasetKind::TimeSeries, options,
                                           definitions);
  std::shared_ptr<const History> history =
      time_series->read_time_series(extras, hub.store.dataset(DatasetKind::TimeSeries).all_files());
  if (history_out != nullptr) *history_out = history;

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
  return {std::vector{config} + of_time_series + of_oracle};
}

}  // namespace hubtarget

#include "dashboard/charts.h"

#include "base/errors.h"
#include "dashboard/chart_targets.h"
#include "dashboard/charts_options.h"
#include "dashboard/layout.h"

namespace hubtarget {

Charts::Charts(const OpenHub& hub, const Yaml& root, const Names& with_output,
               const DashboardOptions& options, HistoryCache* cache)
    : hub_(hub), models_(read_model_metadata(hub, options.skip_unreadable)) {
  Names known = with_output;
  for (const auto& [id, metadata] : models_) add_once(known, id);
  config_ = ChartsConfig::read(root, hub.config.tasks(), known);
  // A model that the config names is drawn even if it has no metadata.
  for (const std::string& id : config_.initial_models) models_.try_emplace(id);
  const bool has_designated =
      std::ranges::any_of(models_, [](const auto& model) { return model.second.is_designated; });
  if (config_.initial_models.empty() && !has_designated) {
    root.at("initial_checked_models")
        .fail_key(
            "No file in model-metadata has `designated_model: true`, so the page would have "
            "no model. Name one here.");
  }
  forecasts_ = std::make_unique<ChartForecasts>(hub, config_, models_);

  if (!hub.store.dataset(DatasetKind::TimeSeries).exists()) return;
  observations_.emplace(Observations::load(hub, kLatest, cache, Filter(), /*every_version=*/true));
  if (!config_.legacy_file.empty()) {
    hub.context.note(
        fmt::format("The charts draw the time series, and not {}.", quote(config_.legacy_file)));
  }
}

void Charts::write(OutputFolder& output) {
  const std::vector<std::vector<Day>> rounds = forecasts_->rounds();
  const Day current = forecasts_->current_round();
  forecasts_->write(output);
  write_chart_targets(hub_, config_, observations(), current, output);
  output.put(kChartsOptionsPath, charts_options(config_, models_, rounds, current));
}

}  // namespace hubtarget

// The folder `ptc`.
#pragma once

#include "dashboard/chart_forecasts.h"
#include "targets/observations.h"

namespace hubtarget {

/// Everything that the page of charts loads: forecasts, observed data and options.
class Charts {
 public:
  /// `root` is predtimechart-config.yml, and `with_output` are the models that have files.
  Charts(const OpenHub& hub, const Yaml& root, const Names& with_output,
         const DashboardOptions& options, HistoryCache* cache);

  /// With every version. Null if the hub has no time series.
  const Observations* observations() const { return observations_ ? &*observations_ : nullptr; }
  /// Takes one submission, as work for `ModelOutput::read`.
  Finish add(const Frame& rows) { return forecasts_->add(rows); }
  void write(OutputFolder& output);

 private:
  const OpenHub& hub_;
  Models models_;
  ChartsConfig config_;
  std::optional<Observations> observations_;
  std::unique_ptr<ChartForecasts> forecasts_;
};

}  // namespace hubtarget

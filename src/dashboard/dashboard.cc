#include "dashboard/dashboard.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "dashboard/charts.h"
#include "dashboard/evaluations.h"
#include "dashboard/layout.h"
#include "evaluate/model_output.h"
#include "storage/output_path.h"

namespace hubtarget {
namespace {

namespace fs = std::filesystem;

const char* const kEvalsConfig = "predevals-config.yml";
const char* const kChartsConfig = "predtimechart-config.yml";

void require_usable(const OpenHub& hub, const DashboardOptions& options) {
  if (options.config.empty())
    fail_usage("Give the folder of the dashboard's config files with --config.");
  const bool is_url = options.output.find("://") != std::string::npos;
  if (options.output.empty() || options.output == "-" || is_url)
    fail_usage("Give a folder on this machine for the dashboard's data with --output.");
  require_apart_from_data(hub.store.folder(), options.output, "--output");
}

std::optional<Yaml> read_config(const DashboardOptions& options, const std::string& name) {
  const auto file = Folder::open(options.config, {})->file_at(name);
  if (!file) return std::nullopt;
  return Yaml::parse((fs::path(options.config) / name).string(),
                     file->read(limits::kDefinitionsBytes));
}

/// A new hub has no forecasts yet. In any other, finding none must not empty the dashboard.
bool awaits_first_forecast(const ModelOutput& model_output, const DashboardOptions& options) {
  const fs::path output = options.output;
  return model_output.empty() && options.model_output.empty() &&
         !fs::exists(output / kChartForecastsFolder) && !fs::exists(output / kScoreTablesFolder);
}

/// Reads each submission once, for those of the two pages that are configured.
void read_for_pages(const ModelOutput& model_output, std::optional<Evaluations>& evaluations,
                    std::optional<Charts>& charts) {
  model_output.read([&](const Frame& rows) -> Finish {
    std::vector<Finish> steps;
    if (evaluations) steps.push_back(evaluations->add(rows));
    if (charts) steps.push_back(charts->add(rows));
    return [steps = std::move(steps)] {
      for (const Finish& step : steps) step();
    };
  });
}

std::string headline(const DashboardOptions& options, bool changed) {
  const std::string subject = "The dashboard's data in " + printable(options.output);
  if (!changed) return subject + " are up to date.";
  if (options.dry_run) return subject + " would change. Dry run: nothing was written.";
  return subject + " were written.";
}

}  // namespace

Summary dashboard(const OpenHub& hub, const DashboardOptions& options, HistoryCache* cache) {
  require_usable(hub, options);
  const std::optional<Yaml> evals_file = read_config(options, kEvalsConfig);
  const std::optional<Yaml> charts_file = read_config(options, kChartsConfig);
  if (!evals_file && !charts_file) {
    fail_at({options.config},
            "it has neither {} nor {}. Give the folder of the dashboard's repository.",
            kEvalsConfig, kChartsConfig);
  }
  const JoinOptions all{.model_output = options.model_output,
                        .skip_unreadable = options.skip_unreadable};
  const ModelOutput model_output(hub, all);

  std::optional<Charts> charts;
  if (charts_file) charts.emplace(hub, *charts_file, model_output.models(), options, cache);
  std::optional<Evaluations> evaluations;
  if (evals_file) {
    EvalsConfig config =
        EvalsConfig::read(*evals_file, hub.config.tasks(), model_output.models(), hub.context);
    const Observations* loaded = charts ? charts->observations() : nullptr;
    evaluations.emplace(hub, std::move(config), loaded, cache);
  }
  if (!awaits_first_forecast(model_output, options))
    read_for_pages(model_output, evaluations, charts);

  OutputFolder output(options.output, {kEvalsFolder, kChartsFolder}, options.dry_run, hub.context);
  if (charts) charts->write(output);
  Frame caveats;
  if (evaluations) caveats = evaluations->write(output);
  output.commit();
  return {.headline = headline(options, output.changed()),
          .changed = output.changed(),
          .written = output.changed() && !options.dry_run,
          .sections = {{"folders", "Files", Table(output.counts())},
                       {"caveats", "Caveats", Table(caveats)}}};
}

}  // namespace hubtarget

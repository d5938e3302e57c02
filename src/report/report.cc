#include "report/report.h"

#include "base/errors.h"
#include "history/queries.h"
#include "report/html.h"
#include "report/releases.h"
#include "targets/listing.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

constexpr size_t kReviewBytes = 600'000;
const char* const kOutliers = "auxiliary-data/outliers.csv";

/// From the list of locations, or else from the time series.
StrataNames strata_names(const OpenHub& hub) {
  StrataNames names;
  try {
    names.read_list(hub);
  } catch (const DataError& error) {
    hub.context.warn(fmt::format("Locations are shown by their codes. {}", error.what()));
  }
  const Schema& schema = hub.config.time_series();
  if (names.empty() && schema.has("location") && schema.has("location_name")) {
    scan(hub, DatasetKind::TimeSeries,
         {.columns = {"location", "location_name"}, .report = [](const FileReport&) {}},
         [&](const Batch& batch) -> Finish {
           return [&names, pairs = distinct_rows(batch.rows)] { names.add(pairs); };
         });
  }
  return names;
}

std::string targets_json(const OpenHub& hub) {
  Names items;
  for (size_t i = 0; i < hub.config.tasks().targets.size(); ++i) {
    const Target& target = hub.config.tasks().targets[i];
    items.push_back(json::object(
        {{"label", json_string(target.label)},
         {"name", json_string(target.name)},
         {"units", json_string(target.units)},
         {"type", json_string(target.type)},
         {"specification", json_string(specification(hub, hub.config.definitions().targets[i]))}}));
  }
  return json::array(items);
}

/// Each target's row of `versions` for its newest version.
Frame last_releases(const OpenHub& hub, const History& history) {
  const UnitIds every_unit = history.all_units().where([](UnitId /*unit*/) { return true; });
  const Frame all = summarise_versions(history, hub.config.tasks(), every_unit);
  const GroupedRows by_target(group_rows(all.select({"target"})));
  Rows last;
  for (size_t target = 0; target < by_target.size(); ++target)
    last.push_back(by_target[target].back());
  return sort_by(all.take(last), {"target"});
}

/// A condition applies to the series, to the forecasts or to both, whichever have its column.
Filter page_filter(const HubConfig& config, const Where& where) {
  Fields fields = config.time_series().fields();
  for (const Field& field : config.tasks().task_ids) add_once(fields, field);
  return Filter(where, fields);
}

/// Throws UsageError for a value that neither tasks.json nor the time series has.
void require_known_series_values(const OpenHub& hub, const Where& where) {
  dataset_filter(hub, DatasetKind::TimeSeries,
                 Filter::part_on(where, hub.config.time_series().fields()));
}

/// The list that the options name, or else the one at the conventional path, or else none.
Outliers page_outliers(const OpenHub& hub, const ReportOptions& options) {
  if (!options.outliers.empty()) return {hub, options.outliers};
  const std::optional<File> conventional_list = hub.store.folder().file_at(kOutliers);
  if (conventional_list) return {hub, *conventional_list};
  return {};
}

/// Makes a part of the page, whose findings must be the same whichever front end asks.
template <class Make>
auto naming_flags(const Make& make) {
  const SpellingScope spelling(OptionSpelling::Flags);
  return make();
}

}  // namespace

std::string report(const OpenHub& hub, const ReportOptions& options) {
  if (options.max_rounds < 1 || options.max_models < 1)
    fail_usage("--max-rounds and --max-models must be 1 or more.");
  const Schema& schema = hub.config.time_series();
  // Validation would only list a fault in the definitions, but no page can be made without them.
  hub.config.definitions();
  std::shared_ptr<const History> history;
  const Validation validation = naming_flags([&] { return validate(hub, {}, &history); });
  const bool has_series = history != nullptr;
  const Filter filter = page_filter(hub.config, options.where);
  if (has_series && !filter.empty()) require_known_series_values(hub, options.where);
  if (!has_series) history = std::make_shared<const History>(schema, Names());
  const Observations observations(hub, history, kLatest);
  const Outliers outliers = page_outliers(hub, options);
  PageSources page{
      .hub = hub, .options = options, .observations = observations, .outliers = outliers};
  if (has_series) page.names = strata_names(hub);

  const std::string name = hub_name(hub.store.folder());
  const std::string series = series_json(page);
  const json::Members data{
      {"targets", targets_json(hub)},
      {"validation", validation.json()},
      {"releases", json::table(last_releases(hub, *history))},
      {"reviews",
       reviews_json(hub.config, naming_flags([&] { return review_newest_versions(hub, *history); }),
                    page.names, filter, kReviewBytes)},
      {"series", series},
      {"revisions", revisions_json(page)},
      {"forecasts", forecasts_json(page)},
      {"selection", json::strings(page.selection)}};
  for (const std::string& sentence : page.selection) hub.context.note(spell_options(sentence));
  return html_page(name, data, /*with_plotly=*/true);
}

}  // namespace hubtarget

#include "report/report.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "history/queries.h"
#include "io/json.h"
#include "report/assets.h"
#include "report/json_text.h"
#include "targets/listing.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

const char* const kLocations = "auxiliary-data/locations.csv";
const char* const kOutliers = "auxiliary-data/outliers.csv";

/// From the time series' `location_name`, or else from the list that hubs conventionally keep.
std::map<std::string, std::string> location_names(const OpenHub& hub) {
  std::map<std::string, std::string> names;
  if (hub.config.tasks().type_of("location") != Type::Text) return names;
  const auto add = [&](const Frame& pairs) {
    for (size_t row = 0; row < pairs.size(); ++row) {
      if (!pairs["location_name"].is_null(row))
        names[pairs["location"].format(row)] = pairs["location_name"].format(row);
    }
  };
  try {
    if (const auto file = hub.store.folder().file_at(kLocations)) {
      const RawTable table =
          RawTable::read(*file, {"location", "location_name"}, {}, limits::kTableBytes);
      if (table.has("location") && table.has("location_name")) {
        add(Frame(table.size())
                .set("location",
                     table.get("location", Type::Text,
                               {.listed = &hub.config.tasks().listed.at("location").values()}))
                .set("location_name", table.get("location_name", Type::Text)));
      }
    }
  } catch (const DataError& error) {
    hub.context.warn(fmt::format("Locations are shown by their codes. {}", error.what()));
  }
  if (names.empty() && hub.config.time_series().has("location") &&
      hub.config.time_series().has("location_name")) {
    scan(hub, DatasetKind::TimeSeries,
         {.columns = {"location", "location_name"}, .report = [](const FileReport&) {}},
         [&](const Batch& batch) -> Finish {
           return [&add, pairs = distinct_rows(batch.rows)] { add(pairs); };
         });
  }
  return names;
}

std::string hub_name(const OpenHub& hub) {
  const auto admin = hub.store.folder().file_at(kAdminPath);
  return admin ? Json::parse(admin->name(), admin->read(limits::kJsonBytes)).text_or("name", "Hub")
               : "Hub";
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
  const Frame all =
      summarise_versions(history, hub.config.tasks(), row_range(0, history.unit_count()));
  const GroupedRows by_target(group_rows(all.select({"target"})));
  Rows last;
  for (size_t target = 0; target < by_target.size(); ++target)
    last.push_back(by_target[target].back());
  return sort_by(all.take(last), {"target"});
}

std::string html_text(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text))
    escaped += c == '<' ? "&lt;" : c == '&' ? "&amp;" : std::string(1, c);
  return escaped;
}

/// Replaces each {{name}} of the template. What is put in is not searched again.
std::string fill(std::string_view page,
                 const std::map<std::string, std::string_view, std::less<>>& parts) {
  std::string result;
  for (size_t open = page.find("{{"); open != std::string_view::npos; open = page.find("{{")) {
    const size_t close = page.find("}}", open);
    result.append(page.substr(0, open))
        .append(parts.find(page.substr(open + 2, close - open - 2))->second);
    page.remove_prefix(close + 2);
  }
  return result.append(page);
}

}  // namespace

std::vector<Names> PageSources::strata_labels(const Frame& rows, const Names& columns) const {
  std::vector<Names> labels(rows.size());
  for (const std::string& column : columns) {
    for (size_t row = 0; row < rows.size(); ++row) {
      const std::string code = rows[column].format(row);
      const auto name = column == "location" ? location_names.find(code) : location_names.end();
      labels[row].push_back(name == location_names.end() || name->second == code
                                ? code
                                : fmt::format("{} ({})", name->second, code));
    }
  }
  return labels;
}

std::string report(const OpenHub& hub, const ReportOptions& options) {
  if (options.max_rounds < 1 || options.max_models < 1)
    fail_usage("--max-rounds and --max-models must be 1 or more.");
  const Schema& schema = hub.config.time_series();
  hub.config.definitions();
  std::shared_ptr<const History> history;
  const Validation validation = validate(hub, {}, &history);
  // A condition applies to the series, to the forecasts or to both, whichever have its column.
  Fields fields = schema.fields();
  for (const Field& field : hub.config.tasks().task_ids) add_once(fields, field);
  const Filter known_columns(options.where, fields);
  if (history && !known_columns.empty())
    dataset_filter(hub, DatasetKind::TimeSeries, Filter::part_on(options.where, schema.fields()));
  const bool has_series = history != nullptr;
  if (!has_series) history = std::make_shared<const History>(schema, Names());
  const Observations observations(hub, history, kLatest);
  const auto conventional_list =
      options.outliers.empty() ? hub.store.folder().file_at(kOutliers) : std::nullopt;
  const Outliers outliers = conventional_list          ? Outliers(hub, *conventional_list)
                            : options.outliers.empty() ? Outliers()
                                                       : Outliers(hub, options.outliers);
  PageSources page{
      .hub = hub, .options = options, .observations = observations, .outliers = outliers};
  if (has_series) page.location_names = location_names(hub);

  const std::string name = hub_name(hub);
  const std::string series = series_json(page);
  const std::string data = json::object({{"name", json_string(name)},
                                         {"targets", targets_json(hub)},
                                         {"validation", validation.json()},
                                         {"releases", json::table(last_releases(hub, *history))},
                                         {"series", series},
                                         {"revisions", revisions_json(page)},
                                         {"forecasts", forecasts_json(page)},
                                         {"selection", json::strings(page.selection)}});
  for (const std::string& sentence : page.selection) hub.context.note(sentence);
  const std::string script = fmt::format("{}{}{}{}", assets::common_js(), assets::series_js(),
                                         assets::forecasts_js(), assets::page_js());
  return fill(assets::page_html(), {{"title", html_text(name)},
                                    {"style", assets::page_css()},
                                    {"data", data},
                                    {"plotly", assets::plotly_js()},
                                    {"script", script}});
}

}  // namespace hubtarget

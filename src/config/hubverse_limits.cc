#include "config/hubverse_limits.h"

#include "base/errors.h"
#include "io/formats/json.h"

namespace hubtarget {
namespace {

void object_to_comments(std::string_view json, const std::string& path, Names& objections) {
  if (!has_comments(json)) return;
  objections.push_back(
      fmt::format("Python's hubdata 0.2 cannot read the comments in {}. Remove them.", path));
}

void object_to_units(const Json& target_data, const Tasks& tasks, Names& objections) {
  // Leaving the date out of the unit would suit hubdata, but hubValidations then finds repeats.
  for (const Json& column : target_data.at("observable_unit").items()) {
    if (tasks.type_of(column.text())) continue;
    objections.push_back(fmt::format(
        "Python's hubdata 0.2 raises KeyError on this target-data.json, since {} is no task ID. If "
        "the hub's users need hubdata, list the dates as a task ID of that name in tasks.json.",
        quote(column.text())));
  }
  for (const char* dataset : {"time-series", "oracle-output"}) {
    const std::optional<Json> section = target_data.find(dataset);
    if (!section) continue;
    for (const auto& [key, value] : section->members()) {
      if (key != "observable_unit" || !value.is_null()) continue;
      objections.push_back(fmt::format(
          "Python's hubdata 0.2 fails on an observable_unit of null. Remove it from {}.", dataset));
    }
  }
}

void object_to_versions(const Json& target_data, const Tasks& tasks, Names& objections) {
  const std::string version = version_in(target_data.at("schema_version").text());
  if (version.empty() || tasks.schema_version.empty() || version == tasks.schema_version) return;
  objections.push_back(fmt::format(
      "hubValidations needs one schema version in all config files, but tasks.json has {} and "
      "target-data.json has {}. Upgrade the older files; or do without target-data.json, which "
      "hubtarget does not need.",
      printable(tasks.schema_version), printable(version)));
}

}  // namespace

Names hubverse_objections(const HubConfig& config,
                          const std::optional<std::string>& target_data_text) {
  Names objections;
  object_to_comments(config.tasks_text(), kTasksPath, objections);
  if (!target_data_text) return objections;
  object_to_comments(*target_data_text, kTargetDataPath, objections);
  const Json target_data = Json::parse(kTargetDataPath, *target_data_text);
  object_to_units(target_data, config.tasks(), objections);
  object_to_versions(target_data, config.tasks(), objections);
  return objections;
}

}  // namespace hubtarget

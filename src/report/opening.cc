#include "report/opening.h"

#include "config/target_sources.h"

namespace hubtarget {
namespace {

std::string team_of(const std::string& model) { return lower(model.substr(0, model.find('-'))); }
bool name_contains(const std::string& name, std::string_view word) {
  return lower(name).find(word) != std::string::npos;
}

}  // namespace

std::string hub_ensemble(const Names& models, const std::string& baseline) {
  Names baseline_teams;
  Names ensembles;
  for (const std::string& model : models) {
    if (model == baseline || lower(model).ends_with("-baseline"))
      baseline_teams.push_back(team_of(model));
    if (name_contains(model, "ensemble")) ensembles.push_back(model);
  }
  if (ensembles.empty()) return "";
  // Each sign counts only where those before it tie, and the last is a short name.
  const auto signs_of_being_the_hubs = [&](const std::string& model) {
    const std::string team = team_of(model);
    return std::tuple(contains(baseline_teams, team), name_contains(team, "hub"),
                      team == "ensemble", lower(model).ends_with("-ensemble"), -std::ssize(model));
  };
  return std::ranges::max(ensembles, {}, signs_of_being_the_hubs);
}

Value total_location(const HubConfig& config) {
  const Tasks& tasks = config.tasks();
  if (tasks.type_of("location") != Type::Text) return {};
  for (const Target& target : tasks.targets) {
    for (const SourceDefinition* source : sources_of(config, target.label)) {
      for (const auto& [column, level] : source->totals) {
        if (column == "location") return level;
      }
    }
  }
  const Names totals{"us", "usa", "all", "total", "overall", "national"};
  for (const Value& location : tasks.listed.at("location").values()) {
    if (location.is_text() && contains(totals, lower(location.text()))) return location;
  }
  return {};
}

}  // namespace hubtarget

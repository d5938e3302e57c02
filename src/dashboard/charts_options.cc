#include "dashboard/charts_options.h"

#include "base/assert.h"
#include "io/formats/json_text.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

std::string menu_json(const ChartsConfig& config, const Frame& charts, const std::string& task_id) {
  const Column values = distinct_rows(charts.select({task_id}))[task_id];
  const auto texts = config.task_id_text.find(task_id);
  return json::array_of(row_range(0, values.size()), [&](int32_t row) {
    const std::string value = values.format(row);
    const bool has_text = texts != config.task_id_text.end() && texts->second.contains(value);
    return json::object({{"value", json_string(value)},
                         {"text", json_string(has_text ? texts->second.at(value) : value)}});
  });
}

/// For each target, its menus.
std::string all_menus_json(const ChartsConfig& config) {
  json::Members targets;
  for (const ChartTarget& entry : config.targets) {
    const Frame choices = entry.menus();
    json::Members menus;
    for (const std::string& task_id : choices.names())
      menus.emplace_back(task_id, menu_json(config, choices, task_id));
    targets.emplace_back(entry.target->label, json::object(menus));
  }
  return json::object(targets);
}

/// The first choice in each of the target's menus.
std::string first_choices_json(const ChartTarget& entry) {
  const Frame choices = entry.menus();
  json::Members members;
  for (const std::string& task_id : choices.names())
    members.emplace_back(task_id, json_string(choices[task_id].format(0)));
  return json::object(members);
}

std::string chart_rounds_json(const ChartsConfig& config,
                              const std::vector<std::vector<Day>>& rounds) {
  json::Members targets;
  for (size_t i = 0; i < config.targets.size(); ++i)
    targets.emplace_back(config.targets[i].target->label, json::array_of(rounds[i], json::date));
  return json::object(targets);
}

std::string variable_json(const ChartTarget& entry) {
  const Target& target = *entry.target;
  const std::string name = json_string(target.name.empty() ? target.label : target.name);
  return json::object({{"value", json_string(target.label)}, {"text", name}, {"plot_text", name}});
}

/// Those that are checked at first, and then the designated ones.
Names listed_models(const ChartsConfig& config, const Models& models) {
  Names listed = config.initial_models;
  std::ranges::sort(listed);
  for (const auto& [id, metadata] : models) {
    if (metadata.is_designated) add_once(listed, id);
  }
  return listed;
}

}  // namespace

std::string charts_options(const ChartsConfig& config, const Models& models,
                           const std::vector<std::vector<Day>>& rounds, Day current) {
  HUBTARGET_ASSERT(rounds.size() == config.targets.size() && !rounds[0].empty());
  const ChartTarget& first = config.targets[0];
  const Names listed = listed_models(config, models);
  json::Members urls;
  for (const std::string& id : listed) {
    if (!models.at(id).url.empty()) urls.emplace_back(id, json_string(models.at(id).url));
  }
  json::Members members{{"target_variables", json::array_of(config.targets, variable_json)},
                        {"initial_target_var", json_string(first.target->label)},
                        {"task_ids", all_menus_json(config)},
                        {"initial_task_ids", first_choices_json(first)},
                        {"intervals", json::strings({"0%", "50%", "95%"})},
                        {"initial_interval", json_string("95%")},
                        {"available_as_ofs", chart_rounds_json(config, rounds)},
                        // The page refuses to open on a round that its first target lacks.
                        {"initial_as_of", json::date(rounds[0].back())},
                        {"current_date", json::date(current)},
                        {"models", json::strings(listed)},
                        {"initial_checked_models", json::strings(config.initial_models)}};
  // The page refuses an empty one.
  if (!urls.empty()) members.emplace_back("model_urls", json::object(urls));
  if (!config.disclaimer.empty())
    members.emplace_back("disclaimer", json_string(config.disclaimer));
  members.emplace_back(
      "initial_xaxis_range",
      config.initial_range.empty() ? "null" : json::array_of(config.initial_range, json::date));
  return json::object(members) + "\n";
}

}  // namespace hubtarget

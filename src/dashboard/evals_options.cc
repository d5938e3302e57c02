// predevals-options.json: the config in the form of its newest schema, with each target's columns.
#include "dashboard/evals_config.h"
#include "io/formats/json_text.h"

namespace hubtarget {
namespace {

/// As R writes a vector.
std::string one_or_array(const Column& values) {
  Names items;
  for (size_t row = 0; row < values.size(); ++row) items.push_back(json_cell(values, row));
  return items.size() == 1 ? items[0] : json::array(items);
}

std::string target_json(const EvalTarget& target) {
  json::Members members{{"target_id", json_string(target.name)},
                        {"target_name", json_string(target.target->name)},
                        {"target_units", json_string(target.target->units)}};
  const auto add_names = [&](const std::string& key, const Names& names) {
    if (!names.empty()) members.emplace_back(key, one_or_array(Column::of_text(names)));
  };
  Names metrics;
  for (const MetricColumn& column : target.columns) metrics.push_back(column.name);
  add_names("metrics", metrics);
  add_names("relative_metrics", target.relative_metrics);
  if (!target.baseline.empty()) add_names("baseline", {target.baseline});
  add_names("disaggregate_by", target.disaggregate_by);
  if (const std::optional<Transform>& transform = target.transform) {
    members.emplace_back("transform",
                         json::object({{"fun", json_string(transform->fun)},
                                       {"label", json_string(transform->label)},
                                       {"append", json::boolean(transform->append)},
                                       {"description", json_string(transform->description)}}));
  }
  return json::object(members);
}

std::string set_json(const EvalSet& set) {
  json::Members rounds;
  if (!set.min_round.empty()) rounds.emplace_back("min", json_string(set.min_round));
  if (set.last_rounds) rounds.emplace_back("n_last", std::to_string(*set.last_rounds));
  json::Members filters;
  for (const auto& [task_id, values] : set.task_filters)
    filters.emplace_back(task_id, one_or_array(values));
  json::Members members{{"eval_set_name", json_string(set.name)}};
  if (!rounds.empty()) members.emplace_back("round_filters", json::object(rounds));
  if (!filters.empty()) members.emplace_back("task_filters", json::object(filters));
  return json::object(members);
}

std::string texts_json(const TaskIdText& all) {
  json::Members task_ids;
  for (const auto& [task_id, texts] : all) {
    json::Members members;
    for (const auto& [value, text] : texts) members.emplace_back(value, json_string(text));
    task_ids.emplace_back(task_id, json::object(members));
  }
  return json::object(task_ids);
}

}  // namespace

std::string evals_options(const EvalsConfig& config) {
  json::Members members{{"schema_version", json_string(config.schema_version)},
                        {"rounds_idx", std::to_string(config.round)},
                        {"targets", json::array_of(config.targets, target_json)},
                        {"eval_sets", json::array_of(config.sets, set_json)}};
  if (!config.task_id_text.empty())
    members.emplace_back("task_id_text", texts_json(config.task_id_text));
  return json::object(members) + "\n";
}

}  // namespace hubtarget

#include "targets/dependencies.h"

#include "targets/strata.h"

namespace hubtarget {

Dependencies dependencies(const Observations& observations, const TargetDefinition& definition,
                          const Points& points) {
  using Kind = Dependency::Kind;
  const HubConfig& config = observations.hub().config;
  Names task_ids;
  for (const std::string& column :
       observations.strata() + definition.task_ids + Strata(config, definition).columns()) {
    if (points.ids.has(column)) add_once(task_ids, column);
  }
  Dependencies all;
  for (const std::string& column : task_ids)
    all.push_back({Kind::TaskId, column, points.ids[column]});
  all.push_back({Kind::TargetDate, "", Column::of_days(points.date)});
  if (definition.uses_round) {
    all.push_back({Kind::Round, "", Column::of_days(points.round)});
  } else if (contains(points.date, kNoDay)) {
    // A point with no target date takes its season from its round.
    all.push_back({Kind::Season, "", config.definitions().seasons.names_of(points.anchors())});
  }
  return all;
}

Groups group_points(const Dependencies& dependencies) {
  std::vector<Column> keys;
  for (const Dependency& dependency : dependencies) keys.push_back(dependency.values);
  return group_rows(keys, keys.at(0).size());
}

Outcomes evaluate_distinct(const Observations& observations, const TargetDefinition& definition,
                           const Points& points, const Groups& distinct) {
  HUBTARGET_ASSERT(distinct.of_row.size() == points.size());
  if (distinct.size() == points.size()) return evaluate_target(observations, definition, points);
  const Outcomes few = evaluate_target(observations, definition, points.take(distinct.first_row));
  Outcomes all{few.value.take(distinct.of_row), gather(few.as_of, distinct.of_row),
               gather(few.cause, distinct.of_row), gather(few.caveats, distinct.of_row)};
  if (!few.frozen_on.empty()) all.frozen_on = gather(few.frozen_on, distinct.of_row);
  return all;
}

}  // namespace hubtarget

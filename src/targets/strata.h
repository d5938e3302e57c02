// Which levels of a task ID the data can speak for.
#pragma once

#include "config/hub_config.h"

namespace hubtarget {

/// The task IDs of a target that its data lack, or those of the targets that it uses, and so cannot
/// tell apart.
class Strata {
 public:
  /// For the time series.
  Strata(const HubConfig& config, const TargetDefinition& definition)
      : Strata(config, definition, config.schema(DatasetKind::TimeSeries).unit) {}
  /// For data with these columns.
  Strata(const HubConfig& config, const TargetDefinition& definition, const Names& unit);

  /// Those with several levels, of which no definition speaks. No level of theirs has a value.
  const Names& undeclared() const { return undeclared_; }
  /// Undeclared ones that go by the name of a scenario, and are taken not to bear on the value.
  const Names& scenarios() const { return scenarios_; }
  /// Those on which it depends whether a task has a value.
  Names columns() const;
  /// Whether a task lists only other levels than the one that the data are of.
  bool excludes(const ModelTask& task) const;
  /// For each row, the position in `columns` of a task ID whose level is not that of the data, or
  /// -1. A null level is: the task does not divide what it forecasts.
  Codes foreign(const Frame& ids) const;

  /// Why a level that is foreign in `column` has no value: a clause.
  std::string problem(const std::string& column) const;
  /// Both, as one warning that is the same for every target.
  std::string warning(const std::string& column) const;
  /// What to declare, or empty.
  std::string advice(const std::string& column) const;

 private:
  /// Puts one task ID among the three kinds below, or none. `listed` are its levels for the target,
  /// or none if the data or the dates account for it.
  void classify(const Field& task_id, const Values& listed, const Tasks& tasks,
                const TargetDefinition& definition, const std::vector<Strata>& inputs);
  void stand_for(const Field& task_id, const Value& level);

  Names undeclared_;
  Names scenarios_;
  /// The level that the data stand for, as declared or as the only one.
  Frame levels_{1};
};

}  // namespace hubtarget

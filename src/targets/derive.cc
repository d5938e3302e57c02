#include "targets/derive.h"

#include <atomic>

#include "base/errors.h"
#include "base/input_limits.h"
#include "platform/platform.h"
#include "targets/levels.h"
#include "targets/strata.h"
#include "targets/task_grid.h"

namespace hubtarget {
namespace {

/// Derives one target's rows.
class TargetOracle {
 public:
  TargetOracle(const Observations& observations, const TargetDefinition& definition,
               std::atomic<int64_t>& budget)
      : observations_(observations),
        definition_(definition),
        hub_(observations.hub()),
        tasks_(hub_.config.tasks()),
        schema_(hub_.config.schema(DatasetKind::Oracle)),
        dates_(hub_.config, definition),
        budget_(budget) {}

  Frame derive(DerivedOracle& result, std::vector<Values>& left_out) {
    expand();
    units_ = dates_.oracle_units(points_);
    by_unit_ = group_rows(units_);
    evaluate();
    // The working columns are larger than the result, so each goes as soon as it can.
    const GroupedRows by_task(points_.task, tasks_.model_tasks.size());
    const bool tasks_overlap = by_unit_.size() < points_.size();
    const OutcomeTally tally = tally_outcomes(result);
    points_ = {};
    by_unit_.first_row = Rows();

    FrameBuilder parts(schema_.fields(), units_.size());
    for (const size_t task : definition_.target->tasks) {
      Rows known(by_task[task].begin(), by_task[task].end());
      std::erase_if(known, [&](int32_t row) { return outcomes_.cause[row] != Cause::None; });
      for (const Output& output : tasks_.model_tasks[task].outputs)
        add_rows(output, known, parts, result);
    }
    summarise(tally, result, left_out);
    units_ = {};
    by_unit_ = {};
    outcomes_ = {};
    return sort_by(tasks_overlap ? without_repeats(parts.finish()) : parts.finish(),
                   schema_.sort_columns(tasks_));
  }

 private:
  void require_room(double rows) const {
    if (rows > static_cast<double>(budget_)) {
      fail_at({kTasksPath},
              "with {}, the oracle would be past the limit of {} rows. Take task IDs that do not "
              "bear on the observation out of its observable_unit.",
              quote(definition_.target->label), with_commas(limits::kOracleRows));
    }
  }

  TaskGrid::Shape shape_for(const ModelTask& task) {
    TaskGrid::Shape shape;
    const bool is_dated = dates_.known() && !days_out_of_step(observations_, definition_);
    const Names date_inputs = is_dated ? dates_.inputs(task) : Names();
    const bool needs_round = definition_.uses_round || date_inputs.empty();
    const Names round_inputs =
        definition_.uses_horizons ? without(dates_.formula_inputs(), {dates_.horizon()}) : Names();
    shape.observed_dates = !is_dated && definition_.over.empty() && !definition_.uses_round &&
                           !contains(definition_.task_ids, dates_.horizon());
    if (!shape.observed_dates) require_dated(observations_, definition_);
    for (const std::string& column :
         schema_.unit + observations_.strata() + definition_.task_ids + date_inputs + round_inputs +
             Names{needs_round && !shape.observed_dates ? task.round_column : ""}) {
      if (tasks_.type_of(column)) add_once(shape.columns, column);
    }
    if (shape.observed_dates &&
        (contains(schema_.unit, dates_.horizon()) || tasks_.type_of(schema_.date_column)))
      require_dated(observations_, definition_);
    // Where the unit has the horizon and the date but not the round, those two give the round.
    const bool has_round = task.round_column.empty() ? contains(schema_.unit, dates_.horizon())
                                                     : contains(shape.columns, task.round_column);
    const bool is_in_unit = task.round_column.empty() || contains(schema_.unit, task.round_column);
    shape.consistent = has_round && (!is_in_unit || dates_.follows_rule(task));
    if (has_round && !dates_.follows_rule(task)) add_once(warnings_, dates_.rule_problem());
    if (shape.consistent) {
      for (const std::string& column : dates_.agreeing(task)) add_once(shape.columns, column);
    }
    return shape;
  }

  void expand() {
    std::vector<TaskGrid> grids;
    Fields fields;
    double size = 0;
    for (const size_t task : definition_.target->tasks) {
      const TaskGrid::Shape shape = shape_for(tasks_.model_tasks[task]);
      require_room(size += grids.emplace_back(observations_, definition_, task, shape).size());
      if (grids.back().inconsistent()) add_once(warnings_, dates_.rule_problem());
      unobserved_ += grids.back().unobserved();
      for (const std::string& column : shape.columns + tasks_.target_columns)
        add_once(fields, Field{column, tasks_.spec(column).type});
    }
    const auto expected = static_cast<size_t>(size);
    FrameBuilder ids(fields, expected);
    for (auto* column : {&points_.task, &points_.date, &points_.round}) column->reserve(expected);
    for (const TaskGrid& grid : grids) {
      const Points part = grid.slice(0, static_cast<size_t>(grid.size()));
      ids.add(part.ids.conform(fields));
      points_.task = std::move(points_.task) + part.task;
      points_.date = std::move(points_.date) + part.date;
      points_.round = std::move(points_.round) + part.round;
    }
    points_.ids = ids.finish();
    const Strata strata(hub_.config, definition_);
    std::vector<bool> is_foreign(tasks_.model_tasks.size());
    for (const size_t task : definition_.target->tasks)
      is_foreign[task] = strata.excludes(tasks_.model_tasks[task]);
    if (contains(is_foreign, true)) {
      points_ = points_.take(
          rows_if(points_.size(), [&](size_t row) { return !is_foreign[points_.task[row]]; }));
      foreign_ = size - static_cast<double>(points_.size());
    }
    if (definition_.oracle_season.empty()) return;
    const Column seasons = hub_.config.definitions().seasons.names_of(points_.anchors());
    points_ = points_.take(seasons.rows_where(
        [&](const Value& season) { return season == Value(definition_.oracle_season); }));
  }

  void evaluate() {
    const Frame inputs = dependencies(observations_, definition_, points_);
    const Groups by_input = group_rows(inputs);
    if (by_unit_.size() < points_.size()) require_one_value_a_unit(inputs, by_input);
    outcomes_ = evaluate_distinct(observations_, definition_, points_, by_input);
  }

  [[noreturn]] void fail_collision(const std::string& cause, const std::string& column,
                                   bool season_helps) const {
    fail_at({kTargetDataPath},
            "{} depends on {}, which the oracle's observable unit lacks, so its rows would "
            "collide. Add {} to \"observable_unit\" under \"oracle-output\"{}.",
            quote(definition_.target->label), cause, quote(column),
            season_helps
                ? ", or name the one season that the oracle holds with `oracle_season` in the "
                  "target's definition"
                : "");
  }

  void require_one_value_a_unit(const Frame& inputs, const Groups& by_input) const {
    for (size_t row = 0; row < points_.size(); ++row) {
      const int32_t first = by_unit_.first_row[by_unit_.of_row[row]];
      if (by_input.of_row[row] == by_input.of_row[first]) continue;
      for (const std::string& column : inputs.names()) {
        if (inputs[column].at(row) == inputs[column].at(first)) continue;
        if (tasks_.type_of(column)) fail_collision(printable(column), column, false);
        if (column == "\ndate")
          fail_collision("the target date", hub_.config.time_series().date_column, false);
        fail_collision("the " + column.substr(1),
                       tasks_.model_tasks[points_.task[row]].round_column, true);
      }
    }
  }

  Frame frame_of(const Rows& rows, OutputType type, Column ids, const Column& values) {
    require_room(static_cast<double>(rows.size()));
    budget_ -= std::ssize(rows);
    Frame frame = units_.take(rows);
    frame.set("oracle_value", values.with_type(tasks_.value_type))
        .set("output_type_id", std::move(ids));
    if (schema_.has("output_type"))
      frame.set("output_type", Column::constant(Type::Text, Value(name_of(type)), rows.size()));
    if (schema_.versioned()) frame.set("as_of", Column::of_days(gather(outcomes_.as_of, rows)));
    return frame.conform(schema_.fields());
  }

  void add_rows(const Output& output, const Rows& known, FrameBuilder& parts,
                DerivedOracle& result) {
    const std::string label = quote(definition_.target->label);
    const bool typed = schema_.has("output_type");
    if (!has_levels(output.type)) {
      result.covered.emplace(definition_.target, typed ? std::optional(output.type) : std::nullopt);
      // Without output type columns, one row serves all of a task's point types.
      if (!typed && std::exchange(last_untyped_, known) == known) return;
      const Column values = outcomes_.value.take(known).plain();
      if (tasks_.value_type == Type::Integer && !std::ranges::all_of(values.numbers(), is_whole)) {
        fail_at({kTasksPath},
                "{} has values that are not whole, but every output type's value is an integer. "
                "Round them, or declare a double.",
                label);
      }
      parts.add(frame_of(known, output.type,
                         Column::constant(tasks_.output_type_id_type, Value(), known.size()),
                         values));
      return;
    }
    const auto levels = read_levels(output, definition_);
    if (!schema_.has("output_type_id")) {
      add_once(result.warnings,
               fmt::format("The oracle has no output type columns, so it lacks the {} rows of {}. "
                           "Set \"has_output_type_ids\": true in {}.",
                           name_of(output.type), label, kTargetDataPath));
    } else if (!levels) {
      add_once(result.warnings,
               fmt::format("The {} levels of {} cannot be compared with {}. "
                           "Define the target's `categories` or `value`.",
                           name_of(output.type), label, describe(definition_.type)));
    } else {
      result.covered.emplace(definition_.target, output.type);
      parts.add(level_rows(output, *levels, known));
    }
  }

  Frame level_rows(const Output& output, const std::vector<Level>& levels, const Rows& known) {
    require_room(static_cast<double>(known.size() * levels.size()));
    Rows rows;
    Codes ids;
    Numbers values;
    for (const int32_t row : known) {
      const Value outcome = outcomes_.value.at(row);
      const size_t start = values.size();
      for (const Level& level : levels) values.push_back(level.oracle_value(outcome));
      if (output.type == OutputType::Pmf &&
          std::count(values.begin() + static_cast<ptrdiff_t>(start), values.end(), 1.0) != 1) {
        values.resize(start);
        outside_.emplace(by_unit_.of_row[row], row);
      }
      rows.resize(values.size(), row);
      while (ids.size() < values.size()) ids.push_back(static_cast<int32_t>(ids.size() - start));
    }
    Values stored;
    for (const Value& id : output.levels.values())
      stored.push_back(stored_id(id, tasks_.output_type_id_type));
    return frame_of(rows, output.type,
                    Column::recode(tasks_.output_type_id_type, stored, std::move(ids)),
                    Column(Type::Double, std::move(values)));
  }

  /// Model tasks overlap, and must then agree.
  Frame without_repeats(const Frame& rows) const {
    const Groups groups = group_rows(rows.select(schema_.key_columns()));
    const Frame distinct = rows.take(groups.first_row);
    if (definition_.bins) {
      const Frame hot = rows.take(
          rows["oracle_value"].rows_where([](const Value& value) { return value == Value(1); }));
      const Frame pmf = distinct_rows(hot.take(hot["output_type"].rows_where([](const Value& type) {
                                           return output_type_named(type) == OutputType::Pmf;
                                         }))
                                          .select(schema_.key_columns()));
      const bool agree =
          group_rows(rows.select(schema_.key_columns() + Names{"oracle_value"})).size() ==
              groups.size() &&
          group_rows(pmf.select(schema_.unit)).size() == pmf.size();
      if (!agree)
        fail_collision("bins that differ between rounds",
                       tasks_.model_tasks[definition_.target->tasks[0]].round_column, true);
    }
    return distinct;
  }

  OutcomeTally tally_outcomes(DerivedOracle& result) const {
    OutcomeTally tally(hub_.config, definition_);
    const Frame series =
        points_.ids.conform(observations_.series().select(observations_.strata()).fields());
    Rows frozen_early;
    for (const int32_t row : by_unit_.first_row) {
      tally.add(outcomes_, row, series);
      if (tally.frozen_early > std::ssize(frozen_early)) frozen_early.push_back(row);
    }
    if (!frozen_early.empty())
      result.frozen_early[definition_.target->label] = units_.take(frozen_early);
    return tally;
  }

  void summarise(const OutcomeTally& tally, DerivedOracle& result, std::vector<Values>& left_out) {
    std::map<std::string, double> counts;
    for (const auto& [cause, count] : tally.unknown)
      counts[std::string(describe(cause))] = static_cast<double>(count);
    counts[std::string(describe(Cause::OtherStratum))] += foreign_;
    counts["the time series has no such series or date"] = unobserved_;
    const std::string label = quote(definition_.target->label);
    if (!outside_.empty()) {
      counts["the value is outside all categories"] = static_cast<double>(outside_.size());
      const int32_t row = outside_.begin()->second;
      result.warnings.push_back(fmt::format(
          "{} has {} outside all its pmf categories, such as {} for {}. They get no pmf rows.",
          label, count_of(std::ssize(outside_), "value"), printable(outcomes_.value.format(row)),
          units_.describe(row)));
    }
    result.warnings =
        std::move(result.warnings) + warnings_ + tally.warnings(definition_.target->label);
    for (const auto& [cause, count] : counts) {
      if (count > 0)
        left_out.push_back({Value(definition_.target->label), Value(count), Value(cause)});
    }
  }

  const Observations& observations_;
  const TargetDefinition& definition_;
  const OpenHub& hub_;
  const Tasks& tasks_;
  const Schema& schema_;
  TaskDates dates_;
  /// The rows that all targets together may still add.
  std::atomic<int64_t>& budget_;

  Points points_;
  double unobserved_ = 0;
  /// The points of tasks that list only other strata than the data's.
  double foreign_ = 0;
  Frame units_;
  Groups by_unit_;
  Outcomes outcomes_;
  Names warnings_;
  Rows last_untyped_;
  /// The units whose outcome is in no category, each with one of its points.
  std::map<int32_t, int32_t> outside_;
};

}  // namespace

std::vector<bool> DerivedOracle::covers(const Frame& stored, const Tasks& tasks) const {
  Names columns = tasks.target_columns + Names{"output_type"};
  std::erase_if(columns, [&](const std::string& column) { return !stored.has(column); });
  const Groups groups = group_rows(stored.select(columns));
  const Frame kinds = stored.select(columns).take(groups.first_row);
  std::vector<bool> by_group;
  for (const int32_t target : tasks.targets_of(kinds)) {
    by_group.push_back(
        target >= 0 &&
        covered.contains({&tasks.targets[target],
                          kinds.has("output_type")
                              ? output_type_named(kinds["output_type"].at(by_group.size()))
                              : std::nullopt}));
  }
  return gather(by_group, groups.of_row);
}

DerivedOracle derive_oracle(const Observations& observations) {
  const OpenHub& hub = observations.hub();
  const Schema& schema = hub.config.schema(DatasetKind::Oracle);
  if (schema.versioned() && !hub.config.time_series().versioned()) {
    fail_at({kTargetDataPath},
            "the oracle is versioned but the time series is not, so its as_of cannot be known. "
            "Version both, or set \"versioned\": false under \"oracle-output\".");
  }
  DerivedOracle result;
  std::vector<Frame> parts{Frame::empty(schema.fields())};
  std::vector<Values> left_out;
  std::atomic<int64_t> budget = limits::kOracleRows;
  const Tasks& tasks = hub.config.tasks();
  const bool has_targets = without(tasks.target_columns, schema.unit).empty();
  const Definitions& definitions = hub.config.definitions();
  // Rows sort by target first, so the targets' sorted rows need only be joined.
  Rows order = row_range(0, tasks.targets.size());
  std::sort(order.begin(), order.end(),
            [&](int32_t a, int32_t b) { return tasks.targets[a].keys < tasks.targets[b].keys; });
  run_in_order(hub.context, order.size(), [&](size_t i) -> Finish {
    const TargetDefinition& definition = definitions.targets[order[i]];
    DerivedOracle own{.rows = Frame::empty(schema.fields())};
    std::vector<Values> causes;
    if (!has_targets && definition.target != tasks.implied_target()) {
      causes.push_back(
          {Value(definition.target->label), Value(), Value("the oracle has no target column")});
    } else if (!observations.can_derive(definition)) {
      causes.push_back(
          {Value(definition.target->label), Value(), Value(why_underivable(definition))});
    } else {
      const Strata strata(hub.config, definition);
      for (const std::string& column : strata.undeclared()) {
        own.warnings.push_back(strata.warning(column));
        if (contains(schema.unit, column))
          causes.push_back(
              {Value(definition.target->label), Value(), Value(strata.problem(column))});
      }
      if (causes.empty())
        own.rows = TargetOracle(observations, definition, budget).derive(own, causes);
    }
    return [&, own, causes] {
      parts.push_back(own.rows);
      left_out = std::move(left_out) + causes;
      result.covered.insert(own.covered.begin(), own.covered.end());
      for (const std::string& warning : own.warnings) add_once(result.warnings, warning);
      result.frozen_early.insert(own.frozen_early.begin(), own.frozen_early.end());
    };
  });
  result.rows = Frame::concat(parts);
  result.left_out = Frame::of({{"target"}, {"units", Type::Double}, {"cause"}}, left_out);
  return result;
}

void derive_and_read(const Context& context, size_t units, const std::function<void()>& derive,
                     const std::function<void()>& read) {
  constexpr size_t kLargeHistory = 1'000'000;
  if (units < kLargeHistory) return run_side_by_side(context, read, derive);
  for (const auto* step : {&derive, &read}) {
    platform::release_freed_memory();
    (*step)();
  }
  platform::release_freed_memory();
}

}  // namespace hubtarget

#include "targets/target_oracle.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "targets/dependencies.h"
#include "targets/levels.h"
#include "targets/strata.h"
#include "targets/task_grid.h"

namespace hubtarget {
namespace {

/// Expands the target's tasks to points, evaluates those, and makes rows for each output type.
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
    drop_foreign_tasks();
    keep_oracle_season();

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
      for (const Output& output : tasks_.model_tasks[task].outputs) {
        if (has_levels(output.type)) add_level_rows(output, known, parts, result);
        else add_point_rows(output, known, parts, result);
      }
    }
    summarise(tally, result, left_out);
    if (definition_.freeze)
      result.frozen.push_back({&definition_, units_, std::move(outcomes_.frozen_on)});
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

  /// The grid has only the task IDs that bear on the unit or the value, so that horizons and rounds
  /// do not multiply it for nothing.
  /// Throws if the task needs a target date and has none, and warns if its dates break the rule.
  TaskGrid::Shape shape_for(const ModelTask& task) {
    const bool is_dated = dates_.known() && !days_out_of_step(observations_, definition_);
    const bool goes_by_date_alone = definition_.over.empty() && !definition_.uses_round &&
                                    !contains(definition_.task_ids, dates_.horizon());
    TaskGrid::Shape shape{.observed_dates = !is_dated && goes_by_date_alone};
    // The series' own dates can stand in for the tasks' only if the unit need not name a task's.
    const bool unit_names_task_date =
        contains(schema_.unit, dates_.horizon()) || tasks_.type_of(schema_.date_column);
    if (!shape.observed_dates || unit_names_task_date) require_dated(observations_, definition_);

    const Names date_inputs = is_dated ? dates_.inputs(task) : Names();
    Names wanted = schema_.unit + observations_.strata() + definition_.task_ids + date_inputs;
    if (definition_.uses_horizons)
      wanted = wanted + without(dates_.formula_inputs(), {dates_.horizon()});
    const bool needs_round = definition_.uses_round || date_inputs.empty();
    if (needs_round && !shape.observed_dates) wanted.push_back(task.round_column);
    for (const std::string& column : wanted) {
      if (tasks_.type_of(column)) add_once(shape.columns, column);
    }

    // Where the unit has the horizon and the date but not the round, those two give the round.
    const bool has_round = task.round_column.empty() ? contains(schema_.unit, dates_.horizon())
                                                     : contains(shape.columns, task.round_column);
    if (!has_round) return shape;
    const bool follows_rule = dates_.follows_rule(task);
    if (!follows_rule) add_once(warnings_, dates_.rule_problem());
    const bool round_is_in_unit =
        task.round_column.empty() || contains(schema_.unit, task.round_column);
    shape.consistent = follows_rule || !round_is_in_unit;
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
      const TaskGrid& grid = grids.emplace_back(observations_, definition_, task, shape);
      size += grid.size();
      require_room(size);
      if (grid.inconsistent()) add_once(warnings_, dates_.rule_problem());
      unobserved_ += grid.unobserved();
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
  }

  void drop_foreign_tasks() {
    const Strata strata(hub_.config, definition_);
    std::vector<bool> is_foreign(tasks_.model_tasks.size());
    for (const size_t task : definition_.target->tasks)
      is_foreign[task] = strata.excludes(tasks_.model_tasks[task]);
    if (!contains(is_foreign, true)) return;
    const size_t all = points_.size();
    points_ =
        points_.take(rows_if(all, [&](size_t row) { return !is_foreign[points_.task[row]]; }));
    foreign_ = static_cast<double>(all - points_.size());
  }

  void keep_oracle_season() {
    if (definition_.oracle_season.empty()) return;
    const Column seasons = hub_.config.definitions().seasons.names_of(points_.anchors());
    points_ = points_.take(seasons.rows_where(
        [&](const Value& season) { return season == Value(definition_.oracle_season); }));
  }

  void evaluate() {
    const Dependencies inputs = dependencies(observations_, definition_, points_);
    const Groups by_input = group_points(inputs);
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

  [[noreturn]] void fail_collision(const Dependency& input, const ModelTask& task) const {
    using Kind = Dependency::Kind;
    if (input.kind == Kind::TaskId)
      fail_collision(printable(input.task_id), input.task_id, /*season_helps=*/false);
    if (input.kind == Kind::TargetDate)
      fail_collision("the target date", hub_.config.time_series().date_column,
                     /*season_helps=*/false);
    fail_collision(input.kind == Kind::Round ? "the round" : "the season", task.round_column,
                   /*season_helps=*/true);
  }

  void require_one_value_a_unit(const Dependencies& inputs, const Groups& by_input) const {
    for (size_t row = 0; row < points_.size(); ++row) {
      const int32_t first = by_unit_.first_row[by_unit_.of_row[row]];
      if (by_input.of_row[row] == by_input.of_row[first]) continue;
      for (const Dependency& input : inputs) {
        if (!input.values.same(row, first))
          fail_collision(input, tasks_.model_tasks[points_.task[row]]);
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

  /// The rows of an output type that has no levels, such as a quantile.
  void add_point_rows(const Output& output, const Rows& known, FrameBuilder& parts,
                      DerivedOracle& result) {
    if (schema_.has("output_type")) {
      result.covered.emplace(definition_.target, output.type);
    } else {
      result.covered.emplace(definition_.target, std::nullopt);
      // Without output type columns, one row serves all of a task's point types.
      if (known == last_untyped_) return;
      last_untyped_ = known;
    }
    const Column values = outcomes_.value.take(known).plain();
    if (tasks_.value_type == Type::Integer && !std::ranges::all_of(values.numbers(), is_whole)) {
      fail_at({kTasksPath},
              "{} has values that are not whole, but every output type's value is an integer. "
              "Round them, or declare a double.",
              quote(definition_.target->label));
    }
    parts.add(frame_of(known, output.type,
                       Column::constant(tasks_.output_type_id_type, Value(), known.size()),
                       values));
  }

  /// The rows of a pmf or cdf.
  void add_level_rows(const Output& output, const Rows& known, FrameBuilder& parts,
                      DerivedOracle& result) {
    const std::string label = quote(definition_.target->label);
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
      const auto hits = std::ranges::count(std::span(values).subspan(start), 1.0);
      if (output.type == OutputType::Pmf && hits != 1) {
        values.resize(start);
        outside_.emplace(by_unit_.of_row[row], row);
        continue;
      }
      rows.resize(values.size(), row);
      for (int32_t level = 0; std::cmp_less(level, levels.size()); ++level) ids.push_back(level);
    }
    Values stored;
    for (const Value& id : output.levels.values())
      stored.push_back(stored_id(id, tasks_.output_type_id_type));
    return frame_of(rows, output.type,
                    Column::recode(tasks_.output_type_id_type, stored, std::move(ids)),
                    Column(Type::Double, std::move(values)));
  }

  /// Rounds with other bins can give one level two values, or one unit two categories. `by_key`
  /// groups the rows by their key columns.
  void require_bins_agree(const Frame& rows, const Groups& by_key) const {
    const Names keys = schema_.key_columns();
    const bool has_one_value_a_key =
        group_rows(rows.select(keys + Names{"oracle_value"})).size() == by_key.size();
    const Frame ones = rows.take(
        rows["oracle_value"].rows_where([](const Value& value) { return value == Value(1); }));
    const Rows of_pmf = ones["output_type"].rows_where(
        [](const Value& type) { return output_type_named(type) == OutputType::Pmf; });
    const Frame categories = distinct_rows(ones.take(of_pmf).select(keys));
    const bool has_one_category_a_unit =
        group_rows(categories.select(schema_.unit)).size() == categories.size();
    if (has_one_value_a_key && has_one_category_a_unit) return;
    fail_collision("bins that differ between rounds",
                   tasks_.model_tasks[definition_.target->tasks[0]].round_column,
                   /*season_helps=*/true);
  }

  /// Model tasks overlap, and must then agree.
  Frame without_repeats(const Frame& rows) const {
    const Groups by_key = group_rows(rows.select(schema_.key_columns()));
    if (definition_.bins) require_bins_agree(rows, by_key);
    return rows.take(by_key.first_row);
  }

  OutcomeTally tally_outcomes(DerivedOracle& result) const {
    OutcomeTally tally(hub_.config, definition_);
    const Frame series =
        points_.ids.conform(observations_.series().select(observations_.strata()).fields());
    Rows frozen_early;
    for (const int32_t row : by_unit_.first_row) {
      tally.add(outcomes_, row, series);
      if (outcomes_.cause[row] == Cause::None && outcomes_.caveats[row].frozen_early)
        frozen_early.push_back(row);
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

void derive_target(const Observations& observations, const TargetDefinition& definition,
                   std::atomic<int64_t>& budget, OraclePart& part) {
  HUBTARGET_ASSERT(observations.can_derive(definition));
  part.oracle.rows =
      TargetOracle(observations, definition, budget).derive(part.oracle, part.left_out);
}

}  // namespace hubtarget

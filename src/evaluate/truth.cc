#include "evaluate/truth.h"

#include "base/errors.h"
#include "targets/levels.h"

namespace hubtarget {
namespace {

constexpr DatasetKind kOracle = DatasetKind::Oracle;
constexpr std::string_view kNotInOracle = "the oracle has no value for their task";

}  // namespace

Truth::Truth(const OpenHub& hub, const std::string& as_of, const Filter& filter,
             HistoryCache* cache)
    : hub_(hub) {
  const Tasks& tasks = hub.config.tasks();
  const Day day = as_of_option(hub, "--as-of", as_of);
  const bool has_time_series = hub.store.dataset(DatasetKind::TimeSeries).exists();
  std::vector<bool> in_oracle(tasks.targets.size());
  if (day == kLatest && hub.store.dataset(kOracle).exists()) {
    index_stored();
    for (const int32_t target : tasks.targets_of(stored_.value().rows())) {
      if (target >= 0) in_oracle[target] = true;
    }
  } else {
    hub.store.dataset(DatasetKind::TimeSeries).require_readable();
  }
  Names derived;
  for (size_t i = 0; i < tasks.targets.size(); ++i) {
    const Target& target = tasks.targets[i];
    const TargetDefinition& definition = hub.config.definitions().targets[i];
    Source source = Source::Stored;
    if (!in_oracle[i] || !stored_tells_apart(definition)) {
      const bool wanted = !filter.matching(tasks.target_frame(target, 1)).empty() &&
                          (definition.written || target.fits_time_series);
      if (wanted && has_time_series && !observations_)
        observations_.emplace(Observations::load(hub, day, cache));
      if (wanted && observations_ && observations_->can_derive(definition))
        source = Source::Derived;
      else if (!in_oracle[i]) source = Source::None;
      else if (definition.written || !has_one_season(target)) source = Source::Ambiguous;
    }
    if (source == Source::Derived) derived.push_back(quote(target.label));
    sources_.push_back(source);
  }
  if (!derived.empty())
    hub.context.note(stored_ ? fmt::format("Values of {} come from the time series, since the "
                                           "stored oracle cannot give them for every round.",
                                           join(derived))
                             : "Observed values come from the time series.");
}

void Truth::index_stored() {
  const Schema& schema = hub_.config.schema(kOracle);
  const Frame& rows = stored_.emplace(StoredRows::read(hub_, kOracle)).rows();
  stored_values_ = rows["oracle_value"].plain();
  const Fields fields =
      schema.fields(schema.unit) +
      Fields{{"output_type"}, {"output_type_id", hub_.config.tasks().output_type_id_type}};
  const Frame keys = comparable_keys(rows.conform(fields));
  const Rows points = keys["output_type"].rows_where(std::not_fn(names_type_with_levels));
  const Rows levelled = keys["output_type"].rows_where(names_type_with_levels);
  const auto add = [&](const Rows& own, const Names& columns) {
    const Codes entries = index_.value().add(keys.select(columns).take(own).conform(fields));
    for (size_t i = 0; i < own.size(); ++i) {
      if (entries[i] == std::ssize(row_of_)) {
        row_of_.push_back(own[i]);
        rival_of_.push_back(-1);
      } else if (!same_number(stored_values_.numbers()[row_of_[entries[i]]],
                              stored_values_.numbers()[own[i]])) {
        rival_of_[entries[i]] = own[i];
      }
    }
  };
  index_.emplace(fields);
  add(levelled, keys.names());
  add(points, schema.unit + Names{"output_type"});
  if (schema.has("output_type")) add(points, schema.unit);
}

bool Truth::stored_tells_apart(const TargetDefinition& definition) const {
  const Names& unit = hub_.config.schema(kOracle).unit;
  const TaskDates dates(hub_.config, definition);
  return without(definition.task_ids, unit).empty() &&
         std::ranges::all_of(definition.target->tasks, [&](size_t index) {
           const ModelTask& task = hub_.config.tasks().model_tasks[index];
           const bool dated = !dates.inputs(task).empty() ||
                              (!dates.known() && definition.target->fits_time_series &&
                               task.uses(dates.horizon()));
           return contains(unit, task.round_column) || (dated && !definition.uses_round);
         });
}

/// With no seasons declared, rounds are of one season if they span under a year with no long break.
bool Truth::has_one_season(const Target& target) const {
  std::vector<Day> days;
  for (const size_t index : target.tasks) {
    const ModelTask& task = hub_.config.tasks().model_tasks[index];
    for (const Value& day : task.round_column.empty() ? Values{Value(from_day(task.round_day))}
                                                      : task.values.at(task.round_column).values())
      days.push_back(day.day());
  }
  if (contains(days, kNoDay))
    return hub_.config.tasks().rounds.size() == 1 && hub_.config.tasks().rounds[0].variable.empty();
  std::ranges::sort(days);
  const Seasons& seasons = hub_.config.definitions().seasons;
  if (!seasons.empty()) return seasons.names_of(Column::of_days(days)).levels().size() == 1;
  return days.back() - days.front() < 365 &&
         std::ranges::adjacent_find(days, [](Day a, Day b) { return b - a > 90; }) == days.end();
}

Frame Truth::stored_key(const Points& points) const {
  const Schema& schema = hub_.config.schema(kOracle);
  Frame key = points.ids.conform(schema.fields(schema.unit));
  if (key.has(schema.date_column) && !hub_.config.tasks().type_of(schema.date_column))
    key.set(schema.date_column, Column::of_days(points.date));
  return key.set("output_type", points.ids["output_type"]);
}

double Truth::stored_value(int32_t entry) const {
  if (entry < 0) return kNull;
  if (const int32_t rival = rival_of_[entry]; rival >= 0) {
    const StoredRows& stored = stored_.value();
    fail_data(
        "{}: {} is {} here, but {} at {}. Remove one, or rewrite the oracle with `hubtarget "
        "oracle`.",
        stored.place(rival).text(),
        stored.rows().select(hub_.config.schema(kOracle).unit).describe(rival),
        stored_values_.format(rival), stored_values_.format(row_of_[entry]),
        stored.place(row_of_[entry]).text());
  }
  return stored_values_.numbers()[row_of_[entry]];
}

void Truth::match_stored(Matched& matched, const Rows& forecasts, const Points& points,
                         const GroupedRows& members) const {
  const TupleIndex& index = index_.value();
  Frame keys = stored_key(points).set(
      "output_type_id",
      Column::constant(hub_.config.tasks().output_type_id_type, Value(), points.size()));
  const Codes of_type = index.find(keys);
  const Codes of_any_type = index.find(
      Frame(keys).set("output_type", Column::constant(Type::Text, Value(), points.size())));
  const Column& types = keys["output_type"];
  Rows level_rows;
  Rows level_owners;
  for (size_t i = 0; i < forecasts.size(); ++i) {
    const auto rows = members[forecasts[i]];
    if (names_type_with_levels(types.levels()[types.codes()[i]])) {
      level_rows.insert(level_rows.end(), rows.begin(), rows.end());
      level_owners.resize(level_rows.size(), static_cast<int32_t>(i));
      continue;
    }
    const double value = stored_value(of_type[i] >= 0 ? of_type[i] : of_any_type[i]);
    for (const int32_t row : rows) matched.oracle_value[row] = value;
    if (std::isnan(value)) matched.unmatched[forecasts[i]] = kNotInOracle;
  }
  const Codes entries = index.find(
      comparable_keys(keys.take(level_owners)
                          .set("output_type_id", matched.rows["output_type_id"].take(level_rows))));
  for (size_t i = 0; i < entries.size(); ++i) {
    matched.oracle_value[level_rows[i]] = stored_value(entries[i]);
    if (std::isnan(matched.oracle_value[level_rows[i]]))
      matched.unmatched[forecasts[level_owners[i]]] =
          "the oracle has no value for their task or for one of their levels";
  }
}

void Truth::match_derived(Matched& matched, const TargetDefinition& definition,
                          const Rows& forecasts, const Points& points,
                          const GroupedRows& members) const {
  const Outcomes outcomes = evaluate_target(observations_.value(), definition, points);
  // As in a stored oracle, a unit that no model task allows has no value.
  const Codes allowed = hub_.config.matcher().first(stored_key(points));
  const Column ids = matched.rows["output_type_id"].coded();
  std::map<std::pair<const Output*, int32_t>, std::optional<Level>> levels;
  for (size_t i = 0; i < forecasts.size(); ++i) {
    std::string_view& unmatched = matched.unmatched[forecasts[i]];
    if (allowed[i] < 0) unmatched = "tasks.json does not list their task or output type";
    else if (outcomes.cause[i] != Cause::None) unmatched = describe(outcomes.cause[i]);
    if (!unmatched.empty()) continue;
    const Value outcome = outcomes.value.at(i);
    const Output& output =
        *hub_.config.tasks().model_tasks[points.task[i] >= 0 ? points.task[i] : allowed[i]].output(
            output_type_named(points.ids["output_type"].at(i)));
    if (!has_levels(output.type)) {
      for (const int32_t row : members[forecasts[i]]) matched.oracle_value[row] = outcome.number();
      continue;
    }
    // Levels are read from the forecast, since tasks.json may list only the current season's dates.
    bool observed = output.type == OutputType::Cdf;
    for (const int32_t row : members[forecasts[i]]) {
      const auto [level, is_new] = levels.try_emplace({&output, ids.codes()[row]});
      if (is_new && (definition.type == Type::Date || output.find_level(level_id(ids, row)) >= 0))
        level->second = Level::read(level_id(ids, row), output, definition);
      if (const auto& known = level->second)
        matched.oracle_value[row] = known->oracle_value(outcome);
      else unmatched = "one of their levels is not a level of the target";
      observed = observed || matched.oracle_value[row] == 1;
    }
    const auto holds_outcome = [&](const Level& level) { return level.oracle_value(outcome) == 1; };
    if (!observed && unmatched.empty() &&
        std::ranges::none_of(read_levels(output, definition).value_or(std::vector<Level>()),
                             holds_outcome)) {
      unmatched = "the observed value is outside all categories";
    }
  }
}

Matched Truth::match(const Frame& rows) const {
  const Tasks& tasks = hub_.config.tasks();
  Matched matched{.rows = rows,
                  .keys = rows.select(without(rows.names(), {"output_type_id", "value"}))};
  matched.forecasts = group_rows(matched.keys);
  matched.keys = matched.keys.take(matched.forecasts.first_row);
  matched.task = hub_.config.matcher().first(matched.keys);
  matched.target = tasks.targets_of(matched.keys);
  matched.date.assign(matched.keys.size(), kNoDay);
  matched.unmatched.resize(matched.keys.size());
  matched.oracle_value.assign(rows.size(), kNull);
  const GroupedRows members(matched.forecasts);
  const Column targets =
      Column(Type::Double, Numbers(matched.target.begin(), matched.target.end())).coded();
  const GroupedRows by_target(targets.codes(), targets.levels().size());
  for (size_t level = 0; level < by_target.size(); ++level) {
    const auto target = static_cast<int32_t>(targets.levels()[level].number());
    const Rows forecasts(by_target[level].begin(), by_target[level].end());
    const Source source = target < 0 ? Source::None : sources_[target];
    if (source == Source::None || source == Source::Ambiguous) {
      const std::string_view cause = target < 0 ? "tasks.json does not list their target"
                                     : source == Source::None
                                         ? "their target is not in the oracle and cannot be derived"
                                         : "the stored oracle cannot tell their season or round "
                                           "from another, and their target cannot be derived";
      for (const int32_t forecast : forecasts) matched.unmatched[forecast] = cause;
      continue;
    }
    const TargetDefinition& definition = hub_.config.definitions().targets[target];
    const TaskDates dates(hub_.config, definition);
    if (source == Source::Derived || (definition.target->fits_time_series &&
                                      !tasks.type_of(hub_.config.schema(kOracle).date_column) &&
                                      !hub_.config.schema(kOracle).date_column.empty()))
      dates.require_known();
    const Points points =
        dates.place(matched.keys.take(forecasts), gather(matched.task, forecasts));
    if (source == Source::Derived) match_derived(matched, definition, forecasts, points, members);
    else match_stored(matched, forecasts, points, members);
    for (size_t i = 0; i < forecasts.size(); ++i) {
      matched.date[forecasts[i]] = points.date[i];
      // A round that tasks.json no longer lists may be of another season than the one stored.
      if (source == Source::Stored && points.date[i] == kNoDay && points.task[i] < 0)
        matched.unmatched[forecasts[i]] = "tasks.json does not list their task or output type";
    }
  }
  return matched;
}

}  // namespace hubtarget

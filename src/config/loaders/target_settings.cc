// Reads the keys of a target that are no formula of its outcome.
#include "base/errors.h"
#include "config/loaders/choice.h"
#include "config/loaders/definitions_loader.h"

namespace hubtarget {

namespace {

/// The task IDs that can divide what is observed.
Names stratum_columns(const Tasks& tasks) {
  return without(names_of(tasks.task_ids),
                 tasks.target_columns + tasks.round_columns() + tasks.target_date_columns());
}

std::string no_such_stratum(const std::string& name, const Tasks& tasks) {
  return fmt::format("This must be a task ID other than a target, round or date.{}",
                     suggest(name, stratum_columns(tasks)));
}

Value read_level(const Yaml& entry, const Tasks& tasks) {
  const Type type = tasks.spec(entry.key()).type;
  Names listed;
  for (const Value& level : tasks.listed.at(entry.key()).values()) {
    if (level.is_null()) continue;
    if (level == parse_value(entry.text(), type)) return level;
    listed.push_back(format_value(level, type));
  }
  entry.fail(fmt::format("tasks.json has no {} {}.{}", printable(entry.key()), quote(entry.text()),
                         suggest(entry.text(), listed)));
}

PartialPeriods read_partial_periods(const Yaml& yaml) {
  return read_choice<PartialPeriods>(
      yaml, {{"keep", PartialPeriods::Keep}, {"omit", PartialPeriods::Omit}});
}

Expr read_target_date(const Yaml& yaml, Loader& loader) {
  Expr formula = RowSymbols(loader, loader.tasks.task_ids).compile(yaml, Type::Date);
  for_each_node(formula, [&](const Expr& node) {
    const bool is_name = node.kind == Expr::Kind::Name;
    const bool is_itself = is_name && node.name == loader.time_series.date_column;
    const bool is_season = is_name && !loader.tasks.type_of(node.name);
    if (is_itself || is_season || looks_up_by_time(node, loader.definitions))
      yaml.fail("The target date cannot depend on itself or on its season.", node.offset);
  });
  return formula;
}

Freeze read_freeze(const Yaml& yaml, const Schema& time_series) {
  if (!time_series.versioned())
    yaml.fail_key("Only a versioned time series can say what was known on a day. Remove this.");
  if (yaml.is_scalar()) {
    if (yaml.text() != "as first reported")
      yaml.fail("This is `as first reported`, or has the `days`, as in {days: 28}.");
    return {.at_first_report = true};
  }
  yaml.allow_only({"days", "after"});
  Freeze freeze{.days = yaml.at("days").integer(0, 100'000)};
  if (const Yaml* after = yaml.find("after"))
    freeze.after_round = read_choice<bool>(*after, {{"date", false}, {"round", true}});
  return freeze;
}

Bins read_bins(const Yaml& yaml) {
  yaml.allow_only({"closed", "limit"});
  return {.closed_left = read_choice<bool>(yaml.at("closed"), {{"left", true}, {"right", false}}),
          .limit = yaml.at("limit").number()};
}

}  // namespace

Names inherited_keys() {
  return {"target_date", "freeze", "same_for", "stands_for", "aggregate", "partial_periods"};
}

void read_strata(const Yaml& yaml, const Tasks& tasks, TargetDefinition& definition) {
  const Yaml* stands_for = yaml.find("stands_for");
  if (stands_for != nullptr) {
    for (const Yaml& entry : stands_for->members()) {
      if (!contains(stratum_columns(tasks), entry.key()))
        entry.fail_key(no_such_stratum(entry.key(), tasks));
      definition.stands_for[entry.key()] = read_level(entry, tasks);
    }
  }
  const Yaml* same_for = yaml.find("same_for");
  if (same_for == nullptr) return;
  for (const Yaml& item : same_for->items()) {
    if (!contains(stratum_columns(tasks), item.text()))
      item.fail(no_such_stratum(item.text(), tasks));
    if (stands_for != nullptr && stands_for->find(item.text()) != nullptr)
      item.fail("This is in `stands_for` too. Remove one.");
    definition.stands_for.erase(item.text());
    add_once(definition.same_for, item.text());
  }
}

void read_counts_by(const Yaml& yaml, const Tasks& tasks, TargetDefinition& definition) {
  const Yaml* column = yaml.find("counts_by");
  if (column == nullptr) return;
  if (definition.target->type != "compositional")
    column->fail_key("Only a compositional target is scored on shares. Remove this.");
  if (!contains(stratum_columns(tasks), column->text()))
    column->fail(no_such_stratum(column->text(), tasks));
  definition.counts_by = column->text();
}

void read_settings(const Yaml& yaml, Loader& loader, TargetDefinition& definition) {
  read_strata(yaml, loader.tasks, definition);
  if (const Yaml* aggregate = yaml.find("aggregate")) {
    definition.aggregate = read_choice<Aggregate>(
        *aggregate,
        {{"sum", Aggregate::Sum}, {"mean", Aggregate::Mean}, {"last", Aggregate::Last}});
  }
  if (const Yaml* partial = yaml.find("partial_periods"))
    definition.partial_periods = read_partial_periods(*partial);
  if (const Yaml* date = yaml.find("target_date"))
    definition.target_date = read_target_date(*date, loader);
  if (const Yaml* freeze = yaml.find("freeze")) {
    definition.freeze = read_freeze(*freeze, loader.time_series);
    definition.uses_round = definition.freeze->after_round;
  }
}

void read_window(const Yaml& yaml, const Definitions& definitions, TargetDefinition& definition) {
  if (const Yaml* over = yaml.find("over")) {
    Names choices{"season", "horizons"};
    for (const auto& window : definitions.windows) choices.push_back(window.first);
    definition.over = choices[over->choice(choices)];
    definition.uses_horizons = definition.over == "horizons";
    definition.uses_round = definition.uses_round || definition.uses_horizons;
    if (definition.over == "season" && definitions.seasons.empty())
      over->fail("There are no seasons. Declare `seasons` first.");
  }
  if (const Yaml* ties = yaml.find("ties")) {
    definition.ties = read_choice<Ties>(
        *ties, {{"omit", Ties::Omit}, {"first", Ties::First}, {"last", Ties::Last}});
  }
  if (const Yaml* provisional = yaml.find("provisional"))
    definition.provisional = provisional->boolean();
  if (const Yaml* season = yaml.find("oracle_season")) {
    definitions.seasons.require_named(season->text(), *season);
    definition.oracle_season = season->text();
  }
  if (const Yaml* bins = yaml.find("bins")) definition.bins = read_bins(*bins);
}

}  // namespace hubtarget

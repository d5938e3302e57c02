// Reads the keys of a target that are no formula of its outcome.
#include "base/errors.h"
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

}  // namespace

Names inherited_keys() {
  return {"target_date", "freeze", "same_for", "stands_for", "aggregate", "partial_periods"};
}

void read_strata(const Yaml& yaml, const Tasks& tasks, TargetDefinition& definition) {
  const Yaml* levels = yaml.find("stands_for");
  for (const Yaml& entry : levels != nullptr ? levels->members() : std::vector<Yaml>()) {
    if (!contains(stratum_columns(tasks), entry.key()))
      entry.fail_key(no_such_stratum(entry.key(), tasks));
    definition.stands_for[entry.key()] = read_level(entry, tasks);
  }
  const Yaml* columns = yaml.find("same_for");
  for (const Yaml& item : columns != nullptr ? columns->items() : std::vector<Yaml>()) {
    if (!contains(stratum_columns(tasks), item.text()))
      item.fail(no_such_stratum(item.text(), tasks));
    if (levels != nullptr && levels->find(item.text()) != nullptr)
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
  if (const Yaml* aggregate = yaml.find("aggregate"))
    definition.aggregate = static_cast<Aggregate>(aggregate->choice({"sum", "mean", "last"}));
  if (const Yaml* partial = yaml.find("partial_periods")) {
    if (!loader.time_series.versioned())
      partial->fail_key(
          "Only a versioned time series can say when a period was reported. Remove this.");
    definition.partial_periods =
        partial->choice({"keep", "omit"}) == 0 ? PartialPeriods::Keep : PartialPeriods::Omit;
  }
  if (const Yaml* date = yaml.find("target_date")) {
    definition.target_date = RowSymbols(loader, loader.tasks.task_ids).compile(*date, Type::Date);
    for_each_node(*definition.target_date, [&](const Expr& node) {
      const bool by_season =
          node.kind == Expr::Kind::Lookup && loader.definitions.tables.at(node.name).by_season();
      if (by_season ||
          (node.kind == Expr::Kind::Name &&
           (!loader.tasks.type_of(node.name) || node.name == loader.time_series.date_column))) {
        date->fail("The target date cannot depend on itself or on its season.", node.offset);
      }
    });
  }
  if (const Yaml* freeze = yaml.find("freeze")) {
    freeze->allow_only({"days", "after"});
    if (!loader.time_series.versioned())
      freeze->fail_key(
          "Only a versioned time series can say what was known on a day. Remove this.");
    definition.freeze = {
        freeze->at("days").integer(0, 100'000),
        freeze->find("after") != nullptr && freeze->at("after").choice({"date", "round"}) == 1};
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
  if (const Yaml* ties = yaml.find("ties"))
    definition.ties = static_cast<Ties>(ties->choice({"omit", "first", "last"}));
  if (const Yaml* provisional = yaml.find("provisional"))
    definition.provisional = provisional->boolean();
  if (const Yaml* season = yaml.find("oracle_season")) {
    definitions.seasons.require_named(season->text(), *season);
    definition.oracle_season = season->text();
  }
  if (const Yaml* bins = yaml.find("bins")) {
    bins->allow_only({"closed", "limit"});
    definition.bins = {bins->at("closed").choice({"left", "right"}) == 0,
                       bins->at("limit").number()};
  }
}

}  // namespace hubtarget

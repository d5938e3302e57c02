// Reads the keys of a target that are no formula of its outcome.
#include "base/errors.h"
#include "config/definitions_loader.h"

namespace hubtarget {

void read_settings(const Yaml& yaml, Loader& loader, TargetDefinition& definition) {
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

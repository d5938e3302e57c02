#include "config/loaders/definitions_loader.h"

#include "base/errors.h"
#include "config/loaders/choice.h"

namespace hubtarget {
namespace {

void load_checks(const Yaml& checks, Loader& loader) {
  for (const Yaml& entry : checks.members()) {
    entry.allow_only({"rule", "severity"});
    CustomCheck check{.name = entry.key()};
    check.rule =
        RowSymbols(loader, loader.time_series.fields()).compile(entry.at("rule"), Type::Logical);
    if (const Yaml* severity = entry.find("severity"))
      check.is_error = read_choice<bool>(*severity, {{"warning", false}, {"error", true}});
    loader.definitions.checks.push_back(std::move(check));
  }
}

void load_windows(const Yaml& windows, Definitions& definitions) {
  for (const Yaml& entry : windows.members()) {
    if (entry.key() == "season" || entry.key() == "horizons" || entry.key().empty())
      entry.fail_key("This window is built in. Choose another name.");
    definitions.windows.try_emplace(entry.key(), entry, definitions.seasons);
  }
}

void load_attributes(const Yaml& attributes, Loader& loader) {
  for (const Yaml& item : attributes.items()) {
    if (loader.tasks.target_columns.size() != 1) {
      item.fail(
          "Attribute rows need a hub with exactly one target column. Use a look-up table instead.");
    }
    if (loader.tasks.find_target(item.text()) != nullptr)
      item.fail("This is a target, so it cannot be an attribute. Remove it.");
    add_once(loader.definitions.attributes, item.text());
  }
}

}  // namespace

bool looks_up_by_time(const Expr& node, const Definitions& definitions) {
  return node.kind == Expr::Kind::Lookup && definitions.tables.at(node.name).changes_over_time();
}

Expr CommonSymbols::compile(const Yaml& yaml, std::optional<Type> expected) {
  try {
    Expr expr = parse_formula(yaml.text());
    check_formula(expr, *this, expected);
    for_each_node(expr, [&](const Expr& node) {
      if (node.kind == Expr::Kind::Lookup)
        loader_.definitions.tables.at(node.name).load(node.column, node.type);
    });
    return expr;
  } catch (const FormulaError& error) {
    yaml.fail(error.what(), error.offset());
  }
}

std::vector<std::pair<std::string, Type>> CommonSymbols::table_keys(const Expr& lookup) {
  const auto& tables = loader_.definitions.tables;
  const auto table = tables.find(lookup.name);
  if (table == tables.end()) {
    Names names;
    for (const auto& entry : tables) names.push_back(entry.first);
    const std::string advice =
        names.empty() ? " Declare it under `tables`." : suggest(lookup.name, names);
    throw FormulaError(lookup.offset,
                       fmt::format("There is no table {}.{}", quote(lookup.name), advice));
  }
  const Names& header = table->second.header();
  if (std::ranges::find(header, fold_name(lookup.column), fold_name) == header.end()) {
    std::string where = table->second.by_season() ? " in every season" : "";
    if (table->second.by_date()) where = " on every date";
    throw FormulaError(lookup.offset,
                       fmt::format("The table {} has no column {}{}.{}", quote(lookup.name),
                                   quote(lookup.column), where, suggest(lookup.column, header)));
  }
  std::vector<std::pair<std::string, Type>> keys;
  for (const Field& key : table->second.keys()) keys.emplace_back(key.name, key.type);
  return keys;
}

Type CommonSymbols::natural_type(const Expr& lookup) {
  return loader_.definitions.tables.at(lookup.name).natural_type(lookup.column);
}

void CommonSymbols::resolve_call(Expr& call) {
  throw FormulaError(
      call.offset,
      fmt::format("{} looks at other rows, so only the formulas of a target can use it.",
                  quote(call.name)));
}

void CommonSymbols::resolve_among(Expr& name, const Fields& fields, Names others) const {
  if (const auto field = std::ranges::find(fields, name.name, &Field::name);
      field != fields.end()) {
    name.type = formula_type(field->type);
    return;
  }
  name.type = Type::Text;
  if (name.name == "season" && !loader_.definitions.seasons.empty()) return;
  for (const Field& field : fields) others.push_back(field.name);
  if (name.implied) {
    throw FormulaError(
        name.offset,
        fmt::format(
            "The table's key {} means nothing here. Give the key in brackets: table[key].column.",
            quote(name.name)));
  }
  throw FormulaError(name.offset, fmt::format("There is no name {} here.{}", quote(name.name),
                                              suggest(name.name, others)));
}

Definitions::Definitions(const std::string& file, const std::optional<std::string>& text,
                         const Folder& hub, const Tasks& tasks, const Schema& time_series,
                         const std::function<const Schema&()>& oracle, const Context& context) {
  const Yaml root = Yaml::parse(file, text.value_or("version: 1"));
  root.allow_only(Names{"version", "seasons", "windows", "tables", "attributes", "sources",
                        "targets", "checks", "exports"} +
                  inherited_keys());
  if (root.at("version").text() != "1") {
    root.at("version").fail(
        "This release reads version 1 of the definitions format. Upgrade hubtarget, or correct the "
        "version.");
  }
  Loader loader{*this, hub, tasks, time_series};
  // A section can refer to those loaded before it, wherever they stand in the file.
  if (const Yaml* section = root.find("seasons")) seasons = Seasons(*section);
  if (const Yaml* section = root.find("windows")) load_windows(*section, *this);
  if (const Yaml* section = root.find("tables")) {
    for (const Yaml& entry : section->members())
      tables.try_emplace(entry.key(), entry, hub, tasks, seasons, context);
  }
  if (const Yaml* section = root.find("attributes")) load_attributes(*section, loader);
  if (const Yaml* section = root.find("sources")) load_sources(*section, loader);
  load_targets(root, loader);
  if (const Yaml* section = root.find("checks")) load_checks(*section, loader);
  if (const Yaml* section = root.find("exports")) load_exports(*section, loader, oracle);
}

}  // namespace hubtarget

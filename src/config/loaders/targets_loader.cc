// Loads the `targets` of the definitions file, each after the targets that it uses.
#include <set>

#include "base/errors.h"
#include "base/input_limits.h"
#include "config/loaders/definitions_loader.h"
#include "formula/functions.h"

namespace hubtarget {
namespace {

class TargetsLoader {
 public:
  TargetsLoader(const Yaml& root, Loader& loader);

  /// The loaded definition of the target `name`. Throws FormulaError at `offset`.
  const TargetDefinition& require(const std::string& name, size_t offset);
  Loader& loader;

 private:
  void load(size_t index);

  const Yaml& root_;
  std::vector<const Yaml*> entries_;
  std::vector<size_t> loading_;
  std::set<size_t> loaded_;
};

/// The names in one target's formulas. Resolving them also records what the target depends on.
class TargetSymbols final : public CommonSymbols {
 public:
  TargetSymbols(TargetsLoader& targets, TargetDefinition& definition, const Yaml* lets)
      : CommonSymbols(targets.loader), targets_(targets), definition_(definition), lets_(lets) {}

  void use(const TargetDefinition& other) {
    for (const Target* series : other.series) add_once(definition_.series, series);
    for (const std::string& name : other.task_ids) add_once(definition_.task_ids, name);
    for (const std::string& name : other.extra_columns) add_once(definition_.extra_columns, name);
    for (const std::string& name : other.same_for) add_once(definition_.same_for, name);
    for (const auto& [name, level] : other.stands_for) definition_.stands_for[name] = level;
    definition_.uses_horizons = definition_.uses_horizons || other.uses_horizons;
    definition_.uses_round = definition_.uses_round || other.uses_round;
  }

  std::shared_ptr<const Expr> let(const Yaml& entry, size_t offset) {
    const auto known = std::ranges::find_if(
        definition_.lets, [&](const auto& let) { return let.first == entry.key(); });
    if (known != definition_.lets.end()) return known->second;
    const bool cycle = contains(open_, entry.key());
    open_.push_back(entry.key());
    if (cycle)
      throw FormulaError(offset, fmt::format("These names form a cycle: {}. Break it.",
                                             printable(join(open_, " -> "))));
    auto expr = std::make_shared<const Expr>(compile(entry, std::nullopt));
    open_.pop_back();
    definition_.lets.emplace_back(entry.key(), expr);
    return expr;
  }

  void resolve_name(Expr& name) override {
    const Schema& schema = loader().time_series;
    Names others = loader().definitions.attributes;
    for (const Yaml& entry : lets_ != nullptr ? lets_->members() : std::vector<Yaml>())
      others.push_back(entry.key());
    if (const Yaml* entry = lets_ != nullptr ? lets_->find(name.name) : nullptr) {
      name.definition = let(*entry, name.offset);
      name.type = name.definition->type;
    } else if (name.name == "observation") {
      if (definition_.from != nullptr) stand_for(name, *definition_.from);
      else add_once(definition_.series, definition_.target);
    } else if (!contains(loader().definitions.attributes, name.name)) {
      Fields fields = loader().tasks.task_ids;
      for (const Field& field : schema.fields(without(names_of(schema.fields()), {"as_of"})))
        add_once(fields, field);
      resolve_among(name, fields, others);
      if (contains(schema.extra_columns(), name.name)) {
        add_once(definition_.extra_columns, name.name);
        if (definition_.from == nullptr) add_once(definition_.series, definition_.target);
      } else if (name.name != schema.date_column && loader().tasks.type_of(name.name)) {
        add_once(definition_.task_ids, name.name);
      }
    }
  }

  void resolve_call(Expr& call) override {
    const Expr& last = call.args.back();
    if (call.function->reach == Reach::Window || call.function->reach == Reach::Lag)
      definition_.reads_other_dates = true;
    if (call.function->reach == Reach::Window) {
      if (definition_.over.empty())
        throw FormulaError(
            call.offset,
            fmt::format("{} of one argument ranges over a window. Say which with `over`.",
                        call.name));
      uses_window = true;
      if (call.name == "onset" && (last.kind != Expr::Kind::Literal ||
                                   !is_whole(last.literal.number()) || last.literal.number() < 1)) {
        throw FormulaError(last.offset, "This must be a whole number of periods, from 1.");
      }
    } else if (call.function->reach == Reach::Stratum) {
      const Names strata =
          without(loader().time_series.series_columns(), loader().tasks.target_columns);
      if (last.kind != Expr::Kind::Name || last.definition || !contains(strata, last.name)) {
        throw FormulaError(last.offset, fmt::format("This must be a stratum of the time series.{}",
                                                    suggest(last.name, strata)));
      }
    } else if (call.function->reach == Reach::Target) {
      if (last.kind != Expr::Kind::Literal || !last.literal.is_text())
        throw FormulaError(last.offset, "This must be a target's name, in quotes.");
      const TargetDefinition& other = targets_.require(last.literal.text(), last.offset);
      definition_.others[last.literal.text()] = &other;
      stand_for(call, other);
    }
  }

  bool uses_window = false;

 private:
  void stand_for(Expr& expr, const TargetDefinition& other) {
    use(other);
    expr.type = other.type;
    expr.cost += other.cost;
    expr.depth = other.depth + 1;
  }

  TargetsLoader& targets_;
  TargetDefinition& definition_;
  const Yaml* lets_;
  Names open_;
};

/// The pmf categories of a target over all rounds, as text.
Names categories_of(const Target& target, const Tasks& tasks) {
  Names names;
  for (const size_t task : target.tasks) {
    const Output* pmf = tasks.model_tasks[task].output(OutputType::Pmf);
    for (const Value& level : pmf != nullptr ? pmf->levels.values() : Values())
      add_once(names, format_value(level, Type::Double));
  }
  return names;
}

/// The one level of a date target that is a word, such as `none`; or empty.
std::string never_level(const Target& target, const Tasks& tasks) {
  Names words;
  for (const size_t task : target.tasks) {
    for (const Output& output : tasks.model_tasks[task].outputs) {
      for (const Value& level : output.levels.values()) {
        if (level.is_text() && std::ranges::none_of(level.text(), is_digit))
          add_once(words, level.text());
      }
    }
  }
  return words.size() == 1 ? words[0] : "";
}

/// Puts first the series that `observation` and the extra columns are read from, whatever the order
/// of the terms, and takes its periods.
void set_pace(TargetDefinition& definition) {
  const TargetDefinition* base = definition.from;
  if (base == nullptr) {
    std::ranges::stable_partition(
        definition.series, [&](const Target* series) { return series == definition.target; });
    for (const auto& [name, other] : definition.others) {
      if (definition.series[0] != definition.target && other->series[0] == definition.series[0])
        base = other;
    }
  }
  if (base != nullptr && !definition.converts(*base)) definition.paced_by = base->paced_by;
  definition.period = definition.paced_by->time_unit.value_or(definition.period);
}

/// Targets that stand for different levels give a value of neither, unless `yaml` says which.
void require_one_level(const Yaml& yaml, const TargetDefinition& definition) {
  const Yaml* own = yaml.find("stands_for");
  for (const TargetDefinition* other : definition.inputs()) {
    for (const auto& [column, level] : other->stands_for) {
      const auto taken = definition.stands_for.find(column);
      if (taken != definition.stands_for.end() && taken->second != level &&
          (own == nullptr || own->find(column) == nullptr))
        yaml.fail_key(
            fmt::format("The targets that this uses stand for different levels of {}. Give its own "
                        "with `stands_for`.",
                        printable(column)));
    }
  }
}

void read_categories(const Yaml& yaml, TargetSymbols& symbols, TargetDefinition& definition,
                     const Tasks& tasks) {
  const Names known = categories_of(*definition.target, tasks);
  for (const Yaml& entry : yaml.members()) {
    if (!contains(known, entry.key())) {
      entry.fail_key(fmt::format("tasks.json has no pmf category {} for this target.{}",
                                 quote(entry.key()), suggest(entry.key(), known)));
    }
    if (!definition.categories.empty() && !definition.categories.back().condition)
      entry.fail_key("No category can follow `otherwise`. Move this one up.");
    Category& category = definition.categories.emplace_back(Category{entry.key(), std::nullopt});
    if (entry.text() == "otherwise") continue;
    category.condition = symbols.compile(entry, Type::Logical);
    definition.cost += category.condition->cost;
    definition.depth = std::max(definition.depth, category.condition->depth);
  }
  if (definition.categories.empty() || !definition.categories[0].condition)
    yaml.fail_key("List the categories, each with its condition.");
  definition.type = Type::Text;
}

void require_outcome_fits(const Yaml& yaml, const TargetDefinition& definition,
                          const Tasks& tasks) {
  for (const size_t task : definition.target->tasks) {
    for (const Output& output : tasks.model_tasks[task].outputs) {
      const bool fits = has_levels(output.type)
                            ? output.type == OutputType::Pmf || definition.type != Type::Text
                            : definition.type == Type::Double || definition.type == Type::Logical;
      if (!fits)
        yaml.fail_key(fmt::format("This gives {}, but the target's {} output needs a number.",
                                  describe(definition.type), name_of(output.type)));
    }
  }
}

TargetsLoader::TargetsLoader(const Yaml& root, Loader& loader)
    : loader(loader), root_(root), entries_(loader.tasks.targets.size()) {
  const Tasks& tasks = loader.tasks;
  for (const Target& target : tasks.targets)
    loader.definitions.targets.push_back({.target = &target});
  if (const Yaml* section = root.find("targets")) {
    for (const Yaml& entry : section->members()) {
      const Target* target = tasks.find_target(entry.key());
      if (target == nullptr)
        entry.fail_key(fmt::format("tasks.json has no target {}.{}", quote(entry.key()),
                                   suggest(entry.key(), tasks.target_labels())));
      if (std::exchange(entries_[target - tasks.targets.data()], &entry) != nullptr)
        entry.fail_key("This target is defined twice. Remove one.");
    }
  }
  for (size_t index = 0; index < tasks.targets.size(); ++index) load(index);
}

const TargetDefinition& TargetsLoader::require(const std::string& name, size_t offset) {
  const Tasks& tasks = loader.tasks;
  Definitions& definitions = loader.definitions;
  const Target* target = tasks.find_target(name);
  if (target == nullptr) {
    const ColumnSpec* column = tasks.target_columns.size() == 1
                                   ? loader.time_series.find(tasks.target_columns[0])
                                   : nullptr;
    if (column == nullptr || column->stored_as != "signal") {
      if (!tasks.has_series_target()) throw FormulaError(offset, kNoSeriesTarget);
      throw FormulaError(offset, fmt::format("tasks.json has no target {}.{}", quote(name),
                                             suggest(name, tasks.target_labels())));
    }
    definitions.signals.push_back(
        {.label = name,
         .time_unit = definitions.targets[loading_.back()].target->time_unit,
         .keys = {Value(name)}});
    definitions.targets.push_back({.target = &definitions.signals.back()});
    entries_.push_back(nullptr);
  }
  const size_t index = target != nullptr ? target - tasks.targets.data() : entries_.size() - 1;
  if (contains(loading_, index) || std::cmp_greater(loading_.size(), limits::kNesting)) {
    Names chain;
    for (const size_t open : loading_) chain.push_back(definitions.targets[open].target->label);
    throw FormulaError(
        offset,
        fmt::format("These targets form a cycle, or a chain past the limit: {} -> {}. Break it.",
                    printable(join(chain, " -> ")), printable(name)));
  }
  load(index);
  return definitions.targets[index];
}

void TargetsLoader::load(size_t index) {
  if (!loaded_.insert(index).second) return;
  TargetDefinition& definition = loader.definitions.targets[index];
  definition.paced_by = definition.target;
  definition.period = definition.target->time_unit.value_or(TimeUnit::Weekly);
  definition.value = Expr{.kind = Expr::Kind::Name, .name = "observation"};
  read_settings(root_, loader, definition);
  if (entries_[index] == nullptr) {
    definition.series = {definition.target};
    return;
  }
  const Yaml& yaml = *entries_[index];
  yaml.allow_only(Names{"from", "let", "value", "categories", "over", "ties", "provisional", "bins",
                        "oracle_season", "counts_by"} +
                  inherited_keys());
  definition.written = true;
  loading_.push_back(index);
  read_settings(yaml, loader, definition);
  read_window(yaml, loader.definitions, definition);
  read_counts_by(yaml, loader.tasks, definition);
  const Yaml* lets = yaml.find("let");
  TargetSymbols symbols(*this, definition, lets);
  if (const Yaml* from = yaml.find("from");
      from != nullptr && loader.tasks.find_target(from->text()) != definition.target) {
    try {
      definition.from = &require(from->text(), 0);
    } catch (const FormulaError& error) {
      from->fail(error.what());
    }
    symbols.use(*definition.from);
  }
  for (const Yaml& entry : lets != nullptr ? lets->members() : std::vector<Yaml>()) {
    if (entry.key() == "observation" || loader.tasks.type_of(entry.key()))
      entry.fail_key("This name is taken. Choose another.");
    symbols.let(entry, 0);
  }
  if (const Yaml* categories = yaml.find("categories")) {
    if (yaml.find("value") != nullptr)
      categories->fail_key("A target has either `value` or `categories`.");
    definition.value.reset();
    read_categories(*categories, symbols, definition, loader.tasks);
  } else {
    if (const Yaml* value = yaml.find("value"))
      definition.value = symbols.compile(*value, std::nullopt);
    else symbols.resolve_name(*definition.value);
    definition.type = definition.value->type;
    definition.cost = definition.value->cost;
    definition.depth = definition.value->depth;
  }
  if (!definition.over.empty() && !symbols.uses_window)
    yaml.at("over").fail_key(
        "No formula ranges over this window. Use one such as max(observation), or remove `over`.");
  if (definition.series.empty())
    yaml.fail_key(loader.tasks.has_series_target()
                      ? "This target uses no observation. Name its series with `from`."
                      : kNoSeriesTarget);
  if (definition.bins && definition.type != Type::Double)
    yaml.at("bins").fail_key("Only a number can be put in bins.");
  // What the target says itself wins over what it took from those that it uses.
  read_strata(yaml, loader.tasks, definition);
  require_one_level(yaml, definition);
  set_pace(definition);
  if (definition.type == Type::Date)
    definition.never_level = never_level(*definition.target, loader.tasks);
  require_outcome_fits(yaml, definition, loader.tasks);
  loading_.pop_back();
}

}  // namespace

void load_targets(const Yaml& root, Loader& loader) { const TargetsLoader targets(root, loader); }

}  // namespace hubtarget

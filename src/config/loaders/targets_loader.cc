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
  void find_entries(const Yaml& section);
  /// Whether the time series keeps its target column under the legacy name `signal`, in which case
  /// it may hold series that are no targets.
  bool has_legacy_signals() const;
  /// Gives such a series a definition, and returns its index.
  size_t add_signal(const std::string& name);
  void require_no_cycle(size_t index, const std::string& name, size_t offset) const;
  void load(size_t index);
  void read_entry(const Yaml& yaml, TargetDefinition& definition);
  void read_from(const Yaml& from, TargetDefinition& definition);

  const Yaml& root_;
  /// For each of `Definitions::targets`, its entry in the file, or null.
  std::vector<const Yaml*> entries_;
  /// The targets being loaded, each waiting for the next.
  std::vector<size_t> loading_;
  /// Those, and the ones that are finished.
  std::set<size_t> started_;
};

/// The names in one target's formulas. Resolving them also records what the target depends on.
class TargetSymbols final : public CommonSymbols {
 public:
  TargetSymbols(TargetsLoader& targets, TargetDefinition& definition, const Yaml* lets)
      : CommonSymbols(targets.loader), targets_(targets), definition_(definition), lets_(lets) {}

  /// Makes the target depend on all that `other` does.
  void use(const TargetDefinition& other) {
    for (const Target* series : other.series) add_once(definition_.series, series);
    for (const std::string& name : other.task_ids) add_once(definition_.task_ids, name);
    for (const std::string& name : other.extra_columns) add_once(definition_.extra_columns, name);
    for (const std::string& name : other.same_for) add_once(definition_.same_for, name);
    for (const auto& [name, level] : other.stands_for) definition_.stands_for[name] = level;
    definition_.uses_horizons = definition_.uses_horizons || other.uses_horizons;
    definition_.uses_round = definition_.uses_round || other.uses_round;
  }

  /// The formula of an entry under `let`, compiled when it is first named. A cycle is a
  /// FormulaError at `offset`.
  std::shared_ptr<const Expr> let(const Yaml& entry, size_t offset) {
    const auto known = std::ranges::find_if(
        definition_.lets, [&](const auto& let) { return let.first == entry.key(); });
    if (known != definition_.lets.end()) return known->second;
    const bool cycle = contains(open_, entry.key());
    open_.push_back(entry.key());
    if (cycle) {
      throw FormulaError(offset, fmt::format("These names form a cycle: {}. Break it.",
                                             printable(join(open_, " -> "))));
    }
    auto expr = std::make_shared<const Expr>(compile(entry, std::nullopt));
    open_.pop_back();
    definition_.lets.emplace_back(entry.key(), expr);
    return expr;
  }

  void resolve_name(Expr& name) override {
    const Yaml* let_entry = lets_ != nullptr ? lets_->find(name.name) : nullptr;
    if (let_entry != nullptr) {
      name.definition = let(*let_entry, name.offset);
      name.type = name.definition->type;
    } else if (name.name == "observation") {
      if (definition_.from != nullptr) stand_for(name, *definition_.from);
      else add_once(definition_.series, definition_.target);
    } else if (contains(loader().definitions.attributes, name.name)) {
      name.type = Type::Double;
    } else {
      resolve_column(name);
    }
  }

  void resolve_call(Expr& call) override {
    HUBTARGET_ASSERT(call.function->reach != Reach::Row);
    switch (call.function->reach) {
      case Reach::Row: break;
      case Reach::Lag: definition_.reads_other_dates = true; break;
      case Reach::Window: resolve_window(call); break;
      case Reach::Stratum: require_stratum(call.args.back()); break;
      case Reach::Target: resolve_target(call); break;
    }
  }

  bool uses_window = false;

 private:
  /// For a task ID, a column of the time series, or the season.
  void resolve_column(Expr& name) {
    const Schema& schema = loader().time_series;
    Fields fields = loader().tasks.task_ids;
    for (const Field& field : schema.fields()) {
      if (field.name != "as_of") add_once(fields, field);
    }
    Names other_names = loader().definitions.attributes;
    if (lets_ != nullptr) {
      for (const Yaml& entry : lets_->members()) other_names.push_back(entry.key());
    }
    resolve_among(name, fields, other_names);
    if (contains(schema.extra_columns(), name.name)) {
      add_once(definition_.extra_columns, name.name);
      if (definition_.from == nullptr) add_once(definition_.series, definition_.target);
    } else if (name.name != schema.date_column && loader().tasks.type_of(name.name)) {
      add_once(definition_.task_ids, name.name);
    }
  }

  void resolve_window(const Expr& call) {
    definition_.reads_other_dates = true;
    if (definition_.over.empty()) {
      throw FormulaError(
          call.offset,
          fmt::format("{} of one argument ranges over a window. Say which with `over`.",
                      call.name));
    }
    uses_window = true;
    if (call.name != "onset") return;
    const Expr& periods = call.args.back();
    const bool is_count = periods.kind == Expr::Kind::Literal &&
                          is_whole(periods.literal.number()) && periods.literal.number() >= 1;
    if (!is_count)
      throw FormulaError(periods.offset, "This must be a whole number of periods, from 1.");
  }

  void require_stratum(const Expr& argument) const {
    const Names strata =
        without(loader().time_series.series_columns(), loader().tasks.target_columns);
    if (argument.is_plain_name() && contains(strata, argument.name)) return;
    throw FormulaError(argument.offset, fmt::format("This must be a stratum of the time series.{}",
                                                    suggest(argument.name, strata)));
  }

  void resolve_target(Expr& call) {
    const Expr& name = call.args.back();
    if (name.kind != Expr::Kind::Literal || !name.literal.is_text())
      throw FormulaError(name.offset, "This must be a target's name, in quotes.");
    const TargetDefinition& other = targets_.require(name.literal.text(), name.offset);
    definition_.others[name.literal.text()] = &other;
    stand_for(call, other);
  }

  /// Makes `expr` mean the outcome of `other`.
  void stand_for(Expr& expr, const TargetDefinition& other) {
    use(other);
    expr.type = other.type;
    expr.cost += other.cost;
    expr.depth = other.depth + 1;
  }

  TargetsLoader& targets_;
  TargetDefinition& definition_;
  const Yaml* lets_;
  /// The `let` names being compiled, each waiting for the next.
  Names open_;
};

/// The pmf categories of a target over all rounds, as text.
Names categories_of(const Target& target, const Tasks& tasks) {
  Names names;
  for (const size_t task : target.tasks) {
    const Output* pmf = tasks.model_tasks[task].output(OutputType::Pmf);
    if (pmf == nullptr) continue;
    for (const Value& level : pmf->levels.values())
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
  HUBTARGET_ASSERT(!definition.series.empty());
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
      const bool differs = taken != definition.stands_for.end() && taken->second != level;
      const bool says_which = own != nullptr && own->find(column) != nullptr;
      if (differs && !says_which) {
        yaml.fail_key(
            fmt::format("The targets that this uses stand for different levels of {}. Give its own "
                        "with `stands_for`.",
                        printable(column)));
      }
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

/// Reads `categories` or `value`, or else keeps the default of `observation`.
void read_outcome(const Yaml& yaml, TargetSymbols& symbols, TargetDefinition& definition,
                  const Tasks& tasks) {
  const Yaml* value = yaml.find("value");
  if (const Yaml* categories = yaml.find("categories")) {
    if (value != nullptr) categories->fail_key("A target has either `value` or `categories`.");
    definition.value.reset();
    read_categories(*categories, symbols, definition, tasks);
    return;
  }
  if (value != nullptr) definition.value = symbols.compile(*value, /*expected=*/std::nullopt);
  else symbols.resolve_name(*definition.value);
  definition.type = definition.value->type;
  definition.cost = definition.value->cost;
  definition.depth = definition.value->depth;
}

/// Compiles every `let`, so that one which no formula names is checked too.
void read_lets(const Yaml& lets, TargetSymbols& symbols, const Tasks& tasks) {
  for (const Yaml& entry : lets.members()) {
    if (entry.key() == "observation" || tasks.type_of(entry.key()))
      entry.fail_key("This name is taken. Choose another.");
    symbols.let(entry, /*offset=*/0);
  }
}

bool output_can_take(OutputType output, Type outcome) {
  if (output == OutputType::Pmf) return true;
  if (output == OutputType::Cdf) return outcome != Type::Text;
  return outcome == Type::Double || outcome == Type::Logical;
}

void require_outcome_fits(const Yaml& yaml, const TargetDefinition& definition,
                          const Tasks& tasks) {
  for (const size_t task : definition.target->tasks) {
    for (const Output& output : tasks.model_tasks[task].outputs) {
      if (!output_can_take(output.type, definition.type)) {
        yaml.fail_key(fmt::format("This gives {}, but the target's {} output needs a number.",
                                  describe(definition.type), name_of(output.type)));
      }
    }
  }
}

TargetsLoader::TargetsLoader(const Yaml& root, Loader& loader)
    : loader(loader), root_(root), entries_(loader.tasks.targets.size()) {
  const Tasks& tasks = loader.tasks;
  for (const Target& target : tasks.targets)
    loader.definitions.targets.push_back({.target = &target});
  if (const Yaml* section = root.find("targets")) find_entries(*section);
  for (size_t index = 0; index < tasks.targets.size(); ++index) load(index);
}

void TargetsLoader::find_entries(const Yaml& section) {
  const Tasks& tasks = loader.tasks;
  for (const Yaml& entry : section.members()) {
    const Target* target = tasks.find_target(entry.key());
    if (target == nullptr) {
      entry.fail_key(fmt::format("tasks.json has no target {}.{}", quote(entry.key()),
                                 suggest(entry.key(), tasks.target_labels())));
    }
    const size_t index = tasks.index_of(*target);
    if (entries_[index] != nullptr) entry.fail_key("This target is defined twice. Remove one.");
    entries_[index] = &entry;
  }
}

bool TargetsLoader::has_legacy_signals() const {
  if (loader.tasks.target_columns.size() != 1) return false;
  const ColumnSpec* column = loader.time_series.find(loader.tasks.target_columns[0]);
  return column != nullptr && column->stored_as == "signal";
}

size_t TargetsLoader::add_signal(const std::string& name) {
  HUBTARGET_ASSERT(!loading_.empty());
  Definitions& definitions = loader.definitions;
  const Target& user = *definitions.targets[loading_.back()].target;
  definitions.signals.push_back(
      {.label = name, .time_unit = user.time_unit, .keys = {Value(name)}});
  definitions.targets.push_back({.target = &definitions.signals.back()});
  entries_.push_back(nullptr);
  return entries_.size() - 1;
}

void TargetsLoader::require_no_cycle(size_t index, const std::string& name, size_t offset) const {
  const bool is_too_long = std::cmp_greater(loading_.size(), limits::kNesting);
  if (!contains(loading_, index) && !is_too_long) return;
  Names chain;
  for (const size_t open : loading_)
    chain.push_back(loader.definitions.targets[open].target->label);
  throw FormulaError(
      offset,
      fmt::format("These targets form a cycle, or a chain past the limit: {} -> {}. Break it.",
                  printable(join(chain, " -> ")), printable(name)));
}

const TargetDefinition& TargetsLoader::require(const std::string& name, size_t offset) {
  const Tasks& tasks = loader.tasks;
  const Target* target = tasks.find_target(name);
  if (target == nullptr && !has_legacy_signals()) {
    if (!tasks.has_series_target()) throw FormulaError(offset, kNoSeriesTarget);
    throw FormulaError(offset, fmt::format("tasks.json has no target {}.{}", quote(name),
                                           suggest(name, tasks.target_labels())));
  }
  size_t index = 0;
  if (target != nullptr) index = tasks.index_of(*target);
  else index = add_signal(name);
  require_no_cycle(index, name, offset);
  load(index);
  return loader.definitions.targets[index];
}

void TargetsLoader::load(size_t index) {
  if (started_.contains(index)) return;
  started_.insert(index);
  TargetDefinition& definition = loader.definitions.targets[index];
  definition.paced_by = definition.target;
  definition.period = definition.target->time_unit.value_or(TimeUnit::Weekly);
  definition.value = Expr{.kind = Expr::Kind::Name, .name = "observation"};
  read_settings(root_, loader, definition);
  if (entries_[index] == nullptr) {
    definition.series = {definition.target};
    return;
  }
  loading_.push_back(index);
  read_entry(*entries_[index], definition);
  loading_.pop_back();
}

void TargetsLoader::read_from(const Yaml& from, TargetDefinition& definition) {
  const bool is_own_series = loader.tasks.find_target(from.text()) == definition.target;
  if (is_own_series) return;
  try {
    definition.from = &require(from.text(), /*offset=*/0);
  } catch (const FormulaError& error) {
    from.fail(error.what());
  }
}

void TargetsLoader::read_entry(const Yaml& yaml, TargetDefinition& definition) {
  yaml.allow_only(Names{"from", "let", "value", "categories", "over", "ties", "provisional", "bins",
                        "oracle_season", "counts_by"} +
                  inherited_keys());
  definition.written = true;
  read_settings(yaml, loader, definition);
  read_window(yaml, loader.definitions, definition);
  read_counts_by(yaml, loader.tasks, definition);
  if (const Yaml* from = yaml.find("from")) read_from(*from, definition);

  const Yaml* lets = yaml.find("let");
  TargetSymbols symbols(*this, definition, lets);
  if (definition.from != nullptr) symbols.use(*definition.from);
  if (lets != nullptr) read_lets(*lets, symbols, loader.tasks);
  read_outcome(yaml, symbols, definition, loader.tasks);

  if (!definition.over.empty() && !symbols.uses_window) {
    yaml.at("over").fail_key(
        "No formula ranges over this window. Use one such as max(observation), or remove `over`.");
  }
  if (definition.series.empty()) {
    if (!loader.tasks.has_series_target()) yaml.fail_key(kNoSeriesTarget);
    yaml.fail_key("This target uses no observation. Name its series with `from`.");
  }
  if (definition.bins && definition.type != Type::Double)
    yaml.at("bins").fail_key("Only a number can be put in bins.");
  // What the target says itself wins over what it took from those that it uses.
  read_strata(yaml, loader.tasks, definition);
  require_one_level(yaml, definition);
  set_pace(definition);
  if (definition.type == Type::Date)
    definition.never_level = never_level(*definition.target, loader.tasks);
  require_outcome_fits(yaml, definition, loader.tasks);
}

}  // namespace

void load_targets(const Yaml& root, Loader& loader) { const TargetsLoader targets(root, loader); }

}  // namespace hubtarget

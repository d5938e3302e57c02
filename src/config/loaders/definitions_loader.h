// What the parts of the definitions file share while they are loaded.
#pragma once

#include "config/definitions/definitions.h"
#include "formula/checker.h"

namespace hubtarget {

struct Loader {
  Definitions& definitions;
  const Folder& hub;
  const Tasks& tasks;
  const Schema& time_series;
  /// See `Symbols::depth`.
  int depth = 0;
};

/// The names that every formula has: look-up tables, and `season`.
class CommonSymbols : public Symbols {
 public:
  explicit CommonSymbols(Loader& loader) : loader_(loader) {}

  /// Parses and checks the formula in a scalar, and loads the look-ups that it needs.
  Expr compile(const Yaml& yaml, std::optional<Type> expected);

  std::vector<std::pair<std::string, Type>> table_keys(const Expr& lookup) override;
  Type natural_type(const Expr& lookup) override;
  void resolve_call(Expr& call) override;
  int& depth() override { return loader_.depth; }

 protected:
  Loader& loader() const { return loader_; }
  /// Resolves `name` as one of `fields`, or as the season, or else throws, suggesting those and
  /// `others`.
  void resolve_among(Expr& name, const Fields& fields, Names others = {}) const;

 private:
  Loader& loader_;
};

/// For formulas over the columns of one row.
class RowSymbols final : public CommonSymbols {
 public:
  RowSymbols(Loader& loader, Fields fields) : CommonSymbols(loader), fields_(std::move(fields)) {}
  void resolve_name(Expr& name) override { resolve_among(name, fields_); }

 private:
  Fields fields_;
};

/// Whether a node of a checked formula looks up a table that changes by season or date.
bool looks_up_by_time(const Expr& node, const Definitions& definitions);

void load_sources(const Yaml& sources, Loader& loader);
void load_exports(const Yaml& exports, Loader& loader,
                  const std::function<const Schema&()>& oracle);
/// The keys that a target may inherit from the top of the file.
Names inherited_keys();
/// Reads those keys.
void read_settings(const Yaml& yaml, Loader& loader, TargetDefinition& definition);
/// Reads `same_for` and `stands_for`, over what the definition has.
void read_strata(const Yaml& yaml, const Tasks& tasks, TargetDefinition& definition);
void read_counts_by(const Yaml& yaml, const Tasks& tasks, TargetDefinition& definition);
/// Reads `over`, `ties`, `provisional`, `oracle_season` and `bins`.
void read_window(const Yaml& yaml, const Definitions& definitions, TargetDefinition& definition);
/// Gives every target its definition. `root` is the whole file.
void load_targets(const Yaml& root, Loader& loader);

}  // namespace hubtarget

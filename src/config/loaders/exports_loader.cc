// Loads the `exports` of the definitions file.
#include <fnmatch.h>

#include "base/errors.h"
#include "config/hubverse/admin.h"
#include "config/loaders/choice.h"
#include "config/loaders/definitions_loader.h"

namespace hubtarget {
namespace {

/// A date that stands for any, when paths are held against each other.
const char* const kAnyDate = "2000-01-01";

/// Whether an export's path may name one of the files that `other` does, which may be a pattern.
bool may_be_one_file(const std::string& path, const std::string& other) {
  const bool has_date_mark = contains(path, '{') || contains(other, '{');
  const auto shape_of = [&](const std::string& text) {
    const std::filesystem::path filled = fill_path(text, kAnyDate, kAnyDate);
    std::string shape = lower(filled.lexically_normal().string());
    // A date may have any digits.
    if (has_date_mark) std::ranges::replace_if(shape, is_digit, '0');
    return shape;
  };
  return shape_of(path) == shape_of(other) ||
         ::fnmatch(shape_of(other).c_str(), shape_of(path).c_str(), FNM_PATHNAME) == 0;
}

/// Why no export may be written at a path, whatever else the definitions say; or empty.
std::string fault_of(const std::string& path, const Names& model_output) {
  const Names steps = split(lower(path), '/');
  if (path != printable(path) || path.find_first_of("\\{}") != std::string::npos) {
    return "A path can hold {last_date} and {as_of}, and no other brace, backslash or control "
           "character.";
  }
  if (std::ranges::any_of(steps,
                          [](const std::string& step) { return step.empty() || step[0] == '.'; })) {
    return "An export stays inside the hub, and out of hidden folders such as .git and .github. "
           "Give a plain path from the hub's top folder.";
  }
  for (const std::string& folder : Names{"hub-config", "model-metadata"} + model_output) {
    if (lower(path).starts_with(lower(folder) + "/"))
      return fmt::format("An export cannot be written into {}. Choose another folder.",
                         printable(folder));
  }
  const std::string stem = steps.size() > 1 ? steps[1].substr(0, steps[1].find('.')) : "";
  if (steps[0] == "target-data" && contains(Names{"time-series", "oracle-output"}, stem))
    return "This is the place of one of the hub's two datasets. Choose another name.";
  if (!path.ends_with(".csv") && !path.ends_with(".parquet"))
    return "An export's name ends in .csv or .parquet.";
  return "";
}

bool only_copies_look_ups(const Expr& expr) {
  if (expr.kind != Expr::Kind::Call) return expr.kind == Expr::Kind::Lookup;
  if (expr.name == "coalesce") return std::ranges::all_of(expr.args, only_copies_look_ups);
  // The condition of an `if` gives no value.
  return expr.name == "if" && !expr.args.empty() &&
         std::all_of(expr.args.begin() + 1, expr.args.end(), only_copies_look_ups);
}

/// Text for a column that only copies a table's cells, so that a code keeps its zeros.
std::optional<Type> type_of_column(const Yaml& formula) {
  try {
    if (only_copies_look_ups(parse_formula(formula.text()))) return Type::Text;
  } catch (const FormulaError& error) {
    formula.fail(error.what(), error.offset());
  }
  return std::nullopt;
}

class ExportLoader {
 public:
  ExportLoader(const Yaml& yaml, Loader& loader, const std::function<const Schema&()>& oracle)
      : yaml_(yaml), loader_(loader) {
    yaml.allow_only({"path", "dataset", "resolve", "filter", "columns", "order", "upsert"});
    definition.name = yaml.key();
    if (const Yaml* dataset = yaml.find("dataset")) {
      definition.dataset = read_choice<DatasetKind>(
          *dataset,
          {{"time-series", DatasetKind::TimeSeries}, {"oracle-output", DatasetKind::Oracle}});
    }
    const Schema& schema =
        definition.dataset == DatasetKind::Oracle ? oracle() : loader.time_series;
    read_paths(schema);
    read_rows(schema);
    read_columns(schema);
    if (const Yaml* order = yaml.find("order")) read_order(*order);
    if (const Yaml* upsert = yaml.find("upsert")) read_upsert(*upsert);
  }

  ExportDefinition definition;

 private:
  void read_paths(const Schema& schema) {
    if (yaml_.at("path").items().empty()) yaml_.at("path").fail("Name a file.");
    for (const Yaml& item : yaml_.at("path").items()) {
      const std::string& path = item.text();
      const std::string fault =
          fault_of(fill_path(path, kAnyDate, kAnyDate), model_output_folders(loader_.hub));
      if (!fault.empty()) item.fail(fault);
      if (path.find(kAsOfMark) != std::string::npos && !schema.has("as_of"))
        item.fail("This dataset has no as_of. Use {last_date}.");
      if (const std::string user = other_user_of(path); !user.empty())
        item.fail(fmt::format("This file is also that of {}. Choose another name.", user));
      definition.paths.push_back(path);
    }
  }

  /// The table, source or export that may use the same file, in words; or empty.
  std::string other_user_of(const std::string& path) const {
    const Definitions& definitions = loader_.definitions;
    for (const auto& [name, table] : definitions.tables) {
      for (const LookupTable::Part& part : table.parts()) {
        if (may_be_one_file(path, part.path)) return "the table " + quote(name);
      }
    }
    for (const SourceDefinition& source : definitions.sources) {
      const std::string files = source.origin ? source.origin->traits().files : "";
      if (may_be_one_file(path, files)) return "the source " + quote(source.name);
    }
    for (const ExportDefinition& other : definitions.exports + std::vector{definition}) {
      for (const std::string& taken : other.paths) {
        if (may_be_one_file(path, taken)) return "the export " + quote(other.name);
      }
    }
    return "";
  }

  void read_rows(const Schema& schema) {
    if (const Yaml* resolve = yaml_.find("resolve")) {
      if (definition.dataset == DatasetKind::Oracle)
        resolve->fail_key("The oracle has one version. Remove this.");
      resolve->choice({"series", "row", "target"});
      definition.resolve = resolve->text();
    }
    if (const Yaml* filter = yaml_.find("filter"))
      definition.filter = RowSymbols(loader_, schema.fields()).compile(*filter, Type::Logical);
  }

  /// Without `columns`, an export has all of its dataset's.
  void read_columns(const Schema& schema) {
    const Yaml* columns = yaml_.find("columns");
    if (columns == nullptr) {
      for (const Field& field : schema.fields()) {
        const Expr name{
            .kind = Expr::Kind::Name, .name = field.name, .type = formula_type(field.type)};
        definition.columns.emplace_back(field.name, name);
      }
      return;
    }
    if (columns->members().empty()) columns->fail_key("Name a column, or remove this.");
    RowSymbols symbols(loader_, schema.fields());
    for (const Yaml& column : columns->members()) {
      definition.columns.emplace_back(column.key(),
                                      symbols.compile(column, type_of_column(column)));
    }
  }

  std::string own_column(const std::string& name, const Yaml& where) const {
    Names names;
    for (const auto& column : definition.columns) names.push_back(column.first);
    if (!contains(names, name))
      where.fail(fmt::format("The export has no column {}.{}", quote(name), suggest(name, names)));
    return name;
  }

  void read_order(const Yaml& order) {
    constexpr std::string_view kDescending = " desc";
    for (const Yaml& item : order.items()) {
      std::string name = item.text();
      const bool descending = name.ends_with(kDescending);
      if (descending) name.resize(name.size() - kDescending.size());
      definition.order.push_back({own_column(name, item), descending});
    }
  }

  void read_upsert(const Yaml& upsert) {
    for (const Yaml& item : upsert.items())
      add_once(definition.upsert, own_column(item.text(), item));
  }

  const Yaml& yaml_;
  Loader& loader_;
};

}  // namespace

void load_exports(const Yaml& exports, Loader& loader,
                  const std::function<const Schema&()>& oracle) {
  for (const Yaml& entry : exports.members())
    loader.definitions.exports.push_back(ExportLoader(entry, loader, oracle).definition);
}

}  // namespace hubtarget

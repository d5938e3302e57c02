#include "exports/export_rows.h"

#include "base/errors.h"
#include "config/definitions/row_scope.h"
#include "history/point_in_time.h"

namespace hubtarget {
namespace {

Day last_day_of(const Frame& rows, const std::string& column) {
  if (!rows.has(column) || rows.size() == 0) return kNoDay;
  return std::ranges::max(rows[column].days());
}

/// Applies an export's filter and formulas to rows of its dataset, and gathers their warnings.
class RowMaker {
 public:
  RowMaker(const HubConfig& config, const ExportDefinition& definition)
      : config_(config), definition_(definition), schema_(config.schema(definition.dataset)) {}

  Rows filter(const Frame& rows) {
    if (!definition_.filter) return row_range(0, rows.size());
    return evaluate(*definition_.filter, rows).rows_where([](const Value& holds) {
      return holds == Value(1.0);
    });
  }

  /// `kept` has passed the filter.
  ExportRows make(const Frame& kept) {
    // A time series has one version of each unit here, so its order must not start with as_of.
    const Frame rows = sort_by(kept, without(schema_.sort_columns(config_.tasks()), {"as_of"}));
    Frame columns(rows.size());
    for (const auto& [name, formula] : definition_.columns) {
      const bool is_copy = formula.is_plain_name() && rows.has(formula.name);
      columns.set(name, is_copy ? rows[formula.name] : without_noise(evaluate(formula, rows)));
    }
    return {.rows = columns,
            .last_date = last_day_of(rows, schema_.date_column),
            .as_of = last_day_of(rows, "as_of"),
            .warnings = warnings_};
  }

 private:
  Column evaluate(const Expr& formula, const Frame& rows) {
    RowScope scope(rows, config_.definitions(), schema_.date_column);
    Column result = scope.evaluate(formula);
    for_each_node(formula, [&](const Expr& node) {
      if (node.kind == Expr::Kind::Lookup) warn_of_missed_keys(scope, node, result);
    });
    return result;
  }

  /// Warns of the rows where a look-up has a key but finds no value, unless the whole formula's
  /// `result` makes up for that.
  void warn_of_missed_keys(RowScope& scope, const Expr& lookup, const Column& result) {
    const Column keys = scope.evaluate(lookup.args[0]);
    Rows missed = scope.evaluate(lookup).rows_where(&Value::is_null);
    std::erase_if(missed, [&](int32_t row) { return !result.is_null(row) || keys.is_null(row); });
    if (missed.empty()) return;
    add_once(warnings_,
             fmt::format("The export {}: `{}` has no value for {}, in {}.", quote(definition_.name),
                         printable(print_formula(lookup)), quote(keys.format(missed[0])),
                         count_of(std::ssize(missed), "row")));
  }

  const HubConfig& config_;
  const ExportDefinition& definition_;
  const Schema& schema_;
  Names warnings_;
};

/// The unit columns and any `as_of`.
Frame keys_of(const Cells& cells, const History& history, const Schema& schema) {
  Frame keys = history.units(cells.units);
  if (!schema.versioned()) return keys;
  std::vector<Day> days;
  for (const VersionId version : cells.versions) days.push_back(history.day_of(version));
  return keys.set("as_of", Column::of_days(days));
}

}  // namespace

bool exports_time_series(const HubConfig& config) {
  return std::ranges::count(config.definitions().exports, DatasetKind::TimeSeries,
                            &ExportDefinition::dataset) > 0;
}

Names exported_extras(const HubConfig& config) {
  Names used;
  for (const ExportDefinition& definition : config.definitions().exports) {
    if (definition.dataset == DatasetKind::TimeSeries) used = std::move(used) + definition.inputs();
  }
  return among(config.schema(DatasetKind::TimeSeries).extra_columns(), used);
}

ExportRows export_rows(const HubConfig& config, const ExportDefinition& definition,
                       const History& history, Day day) {
  HUBTARGET_ASSERT(definition.dataset == DatasetKind::TimeSeries);
  HUBTARGET_ASSERT(without(exported_extras(config), history.value_columns()).empty());
  RowMaker maker(config, definition);
  const PointInTime rule(history, resolve_named(definition.resolve), config.tasks());
  Cells cells = rule.cells_on(history.all_units(), day);
  // Where the keys alone decide, a faulty value that the filter leaves out is never asked for.
  const Names asked = names_in(definition.filter);
  const bool keys_decide = among(asked, history.value_columns()).empty();
  if (keys_decide) cells = cells.take(maker.filter(keys_of(cells, history, config.time_series())));

  history.require_readable(cells);
  Frame rows = keys_of(cells, history, config.time_series());
  for (const std::string& column : history.value_columns()) {
    if (contains(definition.inputs(), column)) rows.set(column, history.values(column, cells));
  }
  if (!keys_decide) rows = rows.take(maker.filter(rows));
  ExportRows made = maker.make(rows);
  if (!history.unplaced_row().empty()) {
    made.warnings.push_back(fmt::format("{} The export {} is made without it, so correct it.",
                                        history.unplaced_row(), quote(definition.name)));
  }
  return made;
}

ExportRows export_rows(const HubConfig& config, const ExportDefinition& definition,
                       const Frame& oracle) {
  HUBTARGET_ASSERT(definition.dataset == DatasetKind::Oracle);
  RowMaker maker(config, definition);
  return maker.make(oracle.take(maker.filter(oracle)));
}

}  // namespace hubtarget

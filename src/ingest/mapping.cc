#include "ingest/mapping.h"

#include "base/errors.h"
#include "formula/checker.h"
#include "formula/scope.h"

namespace hubtarget {
namespace {

Names names_in(const std::optional<Expr>& formula) {
  Names names;
  if (formula) {
    for_each_node(*formula, [&](const Expr& node) {
      if (node.kind == Expr::Kind::Name) add_once(names, node.name);
    });
  }
  return names;
}

std::vector<const ColumnOrigin*> origins_of(const SourceDefinition& source) {
  std::vector<const ColumnOrigin*> origins;
  for (const auto& entry : source.columns) origins.push_back(&entry.second);
  for (const auto& entry : source.wide) origins.push_back(&entry.second);
  return origins;
}

/// Evaluates a source's formulas on a table. A name is the table's column, or else the hub's.
class SourceScope final : public Scope {
 public:
  SourceScope(const HubConfig& config, const SourceDefinition& source, const RawTable& table,
              Remarks& remarks)
      : config_(config),
        schema_(config.time_series()),
        source_(source),
        table_(table),
        remarks_(remarks) {}

  bool has(const std::string& column) const {
    return source_.columns.contains(column) || table_.has(column) ||
           table_.has(legacy_name(column));
  }

  /// One of the hub's columns.
  Column column(const std::string& name) {
    if (const auto done = done_.find(name); done != done_.end()) return done->second;
    const auto mapped = source_.columns.find(name);
    const ColumnSpec spec = schema_.has(name) ? *schema_.find(name) : ColumnSpec{name, Type::Date};
    const bool by_legacy_name =
        mapped == source_.columns.end() && !table_.has(name) && table_.has(legacy_name(name));
    open_.push_back(name);
    Column result =
        read(mapped != source_.columns.end()
                 ? mapped->second
                 : ColumnOrigin{by_legacy_name ? legacy_name(name) : name, std::nullopt},
             spec, source_.target);
    open_.pop_back();
    if (name == schema_.date_column && source_.dates == DateForm::WeekStart) {
      result = result.map(Type::Date, [](const Value& start) {
        return Value(from_day(shift(start.day(), 6, TimeUnit::Daily)));
      });
    }
    return done_[name] = result;
  }

  Column read(const ColumnOrigin& origin, const ColumnSpec& spec, const std::string& target) {
    const Target* own = config_.tasks().find_target(target);
    const Values* listed = config_.tasks().type_of(spec.name)
                               ? &config_.tasks().listed.at(spec.name).values()
                               : nullptr;
    if (table_.has(origin.text) || !origin.formula) {
      require_column(origin.text, spec.name);
      CellHints hints = hints_for(spec.type);
      hints.listed = listed;
      hints.whole = spec.name == "observation" && own != nullptr && own->type == "discrete";
      return as_spec(table_.get(origin.text, spec.type, hints), spec);
    }
    Column result = evaluate(*origin.formula);
    if (!origin.formula->is_plain_name()) result = without_noise(result);
    if (listed != nullptr && spec.type == Type::Text) {
      const ListedValues values(*listed);
      result = result.map(Type::Text, [&](const Value& cell) {
        return cell.is_null() ? cell : Value(values.find(cell.text()).value_or(cell.text()));
      });
    }
    if (contains(schema_.key_columns(), spec.name) && !source_.drop_unlisted)
      require_values(result, *origin.formula, spec.name);
    return as_spec(result, spec);
  }

 private:
  size_t size() const override { return table_.size(); }

  /// The name under which a legacy time series stores a column; sources may use it too.
  std::string legacy_name(const std::string& column) const {
    return schema_.has(column) ? schema_.find(column)->stored_name() : column;
  }

  CellHints hints_for(Type type) const {
    CellHints hints;
    if (is_numeric(type)) hints.missing = source_.suppressed;
    const bool weeks = source_.dates == DateForm::MmwrWeek || source_.dates == DateForm::IsoWeek;
    if (weeks && !open_.empty() && open_.back() == schema_.date_column)
      hints.weeks = source_.dates == DateForm::MmwrWeek ? WeekSystem::Mmwr : WeekSystem::Iso;
    return hints;
  }

  Column as_spec(const Column& column, const ColumnSpec& spec) const {
    std::vector<Fault> faults;
    Column result = convert_column(column, spec, faults);
    if (!faults.empty())
      fail_data("{}: {} Correct the source's formula.", table_.place(faults[0].row).text(),
                faults[0].problem);
    if (!is_numeric(spec.type)) return result;
    for (size_t row = 0; row < result.size(); ++row) {
      if (std::isinf(result.number(row)))
        fail_data("{}: {} is infinite. Correct it.", table_.place(row).text(),
                  printable(spec.name));
    }
    return result;
  }

  void require_column(const std::string& name, const std::string& purpose) const {
    if (table_.has(name)) return;
    const auto& sources = config_.definitions().sources;
    Names names;
    for (const SourceDefinition& source : sources) names.push_back(source.name);
    const std::string advice =
        !source_.name.empty() ? fmt::format("Correct the file, or the `columns` of the source {}.",
                                            quote(source_.name))
        : names.empty()
            ? fmt::format("Rename the column, or map it under `sources` in {}.",
                          printable(config_.definitions_name()))
            : fmt::format("Say which source this is with --source: {}.", list_of(names));
    fail_data("{}: there is no column {}{}.{} The columns are: {}. {}",
              table_.header_place().text(), quote(name),
              purpose == name ? "" : " for " + printable(purpose),
              did_you_mean(name, table_.header()), list_of(table_.header()), advice);
  }

  void require_values(const Column& result, const Expr& formula, const std::string& column) const {
    const Rows missing = result.rows_where(&Value::is_null);
    if (missing.empty()) return;
    Names cells;
    for (const std::string& name : names_in(formula)) {
      if (table_.has(name))
        cells.push_back(fmt::format("{} is {}", printable(name),
                                    quote(table_.get(name, Type::Text).format(missing[0]))));
    }
    fail_data(
        "{}: `{}` gives no {} where {}. Add it to the look-up table, or leave such rows out with "
        "the source's `filter` or `unlisted: drop`.",
        table_.place(missing[0]).text(), printable(print_formula(formula)), printable(column),
        join(cells, " and "));
  }

  Column named(const Expr& name) override {
    const bool is_hub_column = schema_.has(name.name) &&
                               formula_type(schema_.find(name.name)->type) == name.type &&
                               has(name.name) && !contains(open_, name.name);
    if (is_hub_column && (name.implied || !table_.has(name.name)))
      return column(name.name).with_type(name.type);
    if (name.name == "season" && !table_.has(name.name) && name.type == Type::Text)
      return config_.definitions().seasons.names_of(dates());
    require_column(name.name, open_.empty() ? "the filter or an observation" : open_.back());
    return table_.get(name.name, name.type, hints_for(name.type));
  }

  Column dates() {
    if (contains(open_, schema_.date_column))
      fail_data("{}: the date of the source {} cannot depend on its own season.",
                printable(config_.definitions_name()), quote(source_.name));
    return column(schema_.date_column);
  }

  Column look_up(const Expr& lookup, const std::vector<Column>& keys) override {
    Column cells = config_.definitions().look_up(lookup, keys, [this] { return dates(); });
    if (const Rows misses = cells.rows_where(&Value::is_null); !misses.empty()) {
      remarks_.warnings.push_back(
          fmt::format("{}: `{}` has no value for {}, in {}.", table_.place(misses[0]).text(),
                      printable(print_formula(lookup)), quote(keys[0].format(misses[0])),
                      count_of(std::ssize(misses), "row")));
    }
    return cells;
  }

  const HubConfig& config_;
  const Schema& schema_;
  const SourceDefinition& source_;
  const RawTable& table_;
  Remarks& remarks_;
  std::map<std::string, Column> done_;
  /// The hub's columns that are being computed, innermost last.
  Names open_;
};

RawTable filtered(const HubConfig& config, const SourceDefinition& source, const RawTable& table,
                  Remarks& remarks) {
  if (!source.filter) return table;
  const Column keep = SourceScope(config, source, table, remarks).evaluate(*source.filter);
  if (const Rows undecided = keep.rows_where(&Value::is_null); !undecided.empty()) {
    remarks.notes.push_back(fmt::format("{}: left out {} for which the filter has a missing value.",
                                        table.place(undecided[0]).text(),
                                        count_of(std::ssize(undecided), "row")));
  }
  return table.take(keep.rows_where([](const Value& holds) { return holds == Value(1); }));
}

/// The target columns for a target or an attribute.
Frame target_columns(const HubConfig& config, const std::string& name, size_t rows) {
  const Tasks& tasks = config.tasks();
  const Target* target = tasks.find_target(name);
  if (!without(tasks.target_columns, config.time_series().unit).empty() &&
      target != tasks.implied_target()) {
    fail_data("The time series has no target column, so it cannot hold {}. Add one.", quote(name));
  }
  return target != nullptr ? tasks.target_frame(*target, rows)
                           : Frame(rows).set(tasks.target_columns.at(0),
                                             Column::constant(Type::Text, Value(name), rows));
}

Column versions(SourceScope& scope, const RawTable& table, Day as_of) {
  if (!scope.has("as_of")) {
    if (as_of == kNoDay)
      fail_usage(
          "{}: say when this was released, with --as-of DATE, today or filename. It is never "
          "guessed from the data.",
          printable(table.name()));
    return Column::constant(Type::Date, Value(as_of), table.size());
  }
  Column own = scope.column("as_of");
  const Rows wrong = own.rows_where(
      [&](const Value& day) { return day.is_null() || (as_of != kNoDay && day.day() != as_of); });
  if (wrong.empty()) return own;
  if (own.is_null(wrong[0]))
    fail_data("{}: as_of is missing. Give each row its release date.",
              table.place(wrong[0]).text());
  fail_data(
      "{}: as_of is {}, but the release is dated {}. Leave --as-of out to use the column, or "
      "remove the column.",
      table.place(wrong[0]).text(), own.format(wrong[0]), format_date(as_of));
}

}  // namespace

Names wanted_columns(const SourceDefinition& source, const Names& hub_columns) {
  Names wanted = hub_columns + names_in(source.filter);
  for (const ColumnOrigin* origin : origins_of(source))
    wanted = wanted + Names{origin->text} + names_in(origin->formula);
  return without(wanted, {""});
}

bool fits(const SourceDefinition& source, const RawTable& table) {
  return std::ranges::all_of(origins_of(source), [&](const ColumnOrigin* origin) {
    return table.has(origin->text) ||
           (origin->formula &&
            std::ranges::all_of(names_in(origin->formula), [&](const std::string& name) {
              return table.has(name) ||
                     (source.columns.contains(name) && &source.columns.at(name) != origin);
            }));
  });
}

Batch map_rows(const HubConfig& config, const SourceDefinition& source, const RawTable& whole_table,
               Day as_of, Remarks& remarks) {
  const Schema& schema = config.time_series();
  const Tasks& tasks = config.tasks();
  const RawTable table = filtered(config, source, whole_table, remarks);
  SourceScope scope(config, source, table, remarks);
  const auto is_attribute = [&](const std::string& name) {
    return !name.empty() && tasks.find_target(name) == nullptr;
  };
  const bool only_attributes = source.wide.empty()
                                   ? is_attribute(source.target)
                                   : std::ranges::all_of(source.wide, [&](const auto& entry) {
                                       return is_attribute(entry.first);
                                     });
  const bool names_targets = !source.target.empty() || !source.wide.empty();
  const bool has_targets = std::ranges::all_of(
      tasks.target_columns, [&](const std::string& column) { return scope.has(column); });

  Frame rows(table.size());
  if (source.wide.empty()) rows.set("observation", scope.column("observation"));
  for (const std::string& column : without(schema.unit, tasks.target_columns)) {
    if (!only_attributes || scope.has(column)) rows.set(column, scope.column(column));
  }
  for (const std::string& column : schema.extra_columns()) {
    if (scope.has(column)) rows.set(column, scope.column(column));
    else
      remarks.notes.push_back(
          fmt::format("The release has no column {}, so that is NA.", quote(column)));
  }
  for (const std::string& column :
       has_targets&& source.wide.empty() ? tasks.target_columns : Names()) {
    if (schema.has(column) || !names_targets)
      rows.set(column, table.has(column) && !schema.has(column)
                           ? scope.read({column, std::nullopt}, tasks.spec(column), "")
                           : scope.column(column));
  }
  if (schema.versioned()) rows.set("as_of", versions(scope, table, as_of));

  std::vector<std::pair<std::string, ColumnOrigin>> outcomes = source.wide;
  if (outcomes.empty()) outcomes.emplace_back(source.target, ColumnOrigin());
  if (!names_targets && (!has_targets || !without(tasks.target_columns, schema.unit).empty())) {
    if (tasks.implied_target() == nullptr)
      fail_data(
          "{}: nothing says which target this is. Add a column {}, or give --target or --source.",
          table.header_place().text(), list_of(tasks.target_columns));
    outcomes[0].first = tasks.implied_target()->label;
  }
  std::vector<Frame> parts;
  Batch batch{.start = table.place_of_rows()};
  for (const auto& [target, origin] : outcomes) {
    Frame part = rows;
    if (!target.empty()) {
      // A table may use the name of a target column for its own ends, but must not contradict its
      // source.
      const Column own =
          has_targets && rows.has(tasks.target_columns.empty() ? "" : tasks.target_columns[0])
              ? tasks.labels_of(rows)
              : Column();
      for (const int32_t row : own.rows_where([&, name = target](const Value& label) {
             return tasks.find_target(label.text()) != nullptr && label.text() != name;
           })) {
        fail_data(
            "{}: the row is of the target {}, but the release is read as {}. Leave the target out, "
            "or filter the rows.",
            table.place(row).text(), quote(own.format(row)), quote(target));
      }
      part.set_all(target_columns(config, target, table.size()));
    }
    if (!source.wide.empty())
      part.set("observation", scope.read(origin, *schema.find("observation"), target));
    if (is_attribute(target))
      part.set(schema.date_column, Column::constant(Type::Date, Value(), table.size()));
    parts.push_back(part.conform(schema.fields()));
    for (size_t row = 0; row < table.size(); ++row)
      batch.positions.push_back(table.place(row).position);
  }
  batch.rows = Frame::concat(parts);
  return batch;
}

}  // namespace hubtarget

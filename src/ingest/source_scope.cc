#include "ingest/source_scope.h"

#include "base/errors.h"
#include "formula/checker.h"
#include "ingest/no_code.h"

namespace hubtarget {

SourceScope::SourceScope(const HubConfig& config, const SourceDefinition& source,
                         const RawTable& table, Day as_of, Value unknown_level)
    : config_(config),
      schema_(config.time_series()),
      source_(source),
      table_(table),
      as_of_(as_of),
      unknown_level_(std::move(unknown_level)),
      lacks_key_(table.size()) {}

bool SourceScope::has(const std::string& column) const {
  return source_.columns.contains(column) || table_.has(column) || table_.has(legacy_name(column));
}

Column SourceScope::column(const std::string& name) {
  if (const auto done = done_.find(name); done != done_.end()) return done->second;
  ColumnOrigin origin{name, std::nullopt};
  if (source_.columns.contains(name)) origin = source_.columns.at(name);
  else if (!table_.has(name) && table_.has(legacy_name(name))) origin.text = legacy_name(name);
  const ColumnSpec spec = schema_.has(name) ? *schema_.find(name) : ColumnSpec{name, Type::Date};
  open_.push_back(name);
  Column result = needing({}, [&] { return read(origin, spec, source_.target); });
  open_.pop_back();
  if (name == schema_.date_column && source_.dates == DateForm::WeekStart) {
    result = result.map(Type::Date, [](const Value& start) {
      return Value(from_day(shift(start.day(), 6, TimeUnit::Daily)));
    });
  }
  done_[name] = result;
  return result;
}

Column SourceScope::read(const ColumnOrigin& origin, const ColumnSpec& spec,
                         const std::string& target) {
  if (origin.formula && !table_.has(origin.text))
    return as_spec(compute(*origin.formula, spec), spec);
  require_column(origin.text, spec.name);
  CellHints hints = hints_for(spec.type, spec.name);
  const Target* own = config_.tasks().find_target(target);
  hints.whole = spec.name == "observation" && own != nullptr && own->type == "discrete";
  return as_spec(table_.get(origin.text, spec.type, hints), spec);
}

bool SourceScope::computes(const ColumnOrigin& origin) const {
  return origin.formula && !origin.formula->is_plain_name() && !table_.has(origin.text);
}

Column SourceScope::compute(const Expr& formula, const ColumnSpec& spec) {
  const size_t earlier_misses = misses_.size();
  Column result = evaluate(formula);
  const bool is_rounded_later = spec.name == "observation" && spec.type == Type::Double;
  if (!formula.is_plain_name() && !is_rounded_later) result = without_noise(result);
  if (config_.tasks().type_of(spec.name) == Type::Text) {
    const ListedValues listed(config_.tasks().listed.at(spec.name).values());
    result = result.map(Type::Text, [&](const Value& cell) {
      return cell.is_null() ? cell : Value(listed.find(cell.text()).value_or(cell.text()));
    });
  }
  if (contains(schema_.key_columns(), spec.name)) {
    for (const int32_t row : result.rows_where(&Value::is_null)) lacks_key_[row] = true;
    // Such rows are refused or dropped, with a message of their own.
    misses_.resize(earlier_misses);
    if (spec.type == Type::Text) {
      result = result.map(
          Type::Text, [&](const Value& cell) { return cell.is_null() ? unknown_level_ : cell; });
    }
  }
  // A miss that the formula makes up for, as `coalesce` does, loses nothing.
  for (size_t i = earlier_misses; i < misses_.size(); ++i)
    std::erase_if(misses_[i].rows, [&](int32_t row) { return !result.is_null(row); });
  return result;
}

const Expr* SourceScope::formula_for(const std::string& name) const {
  const auto origin = source_.columns.find(name);
  if (origin == source_.columns.end() || !origin->second.formula) return nullptr;
  return table_.has(origin->second.text) ? nullptr : &*origin->second.formula;
}

void SourceScope::require_key(const std::string& name) {
  const Expr* formula = formula_for(name);
  if (formula == nullptr) return;
  const Rows missing = column(name).rows_where(&Value::is_null);
  if (missing.empty()) return;
  fail_at(table_.place(missing[0]),
          "`{}` gives no {} where {}. {}, or leave such rows out with the source's `filter`{}.",
          printable(print_formula(*formula)), printable(name),
          inputs_of(*formula, table_, missing[0]),
          has_lookup(*formula) ? "Add it to the look-up table" : "Correct the row or the formula",
          name == schema_.date_column ? "" : " or `unlisted: drop`");
}

std::string SourceScope::legacy_name(const std::string& column) const {
  return schema_.has(column) ? schema_.find(column)->stored_name() : column;
}

CellHints SourceScope::hints_for(Type type, const std::string& filled) const {
  CellHints hints{.needed = needed()};
  if (is_numeric(type)) hints.missing = source_.suppressed;
  if (config_.tasks().type_of(filled)) hints.listed = &config_.tasks().listed.at(filled).values();
  const bool gives_date =
      filled == schema_.date_column || (!open_.empty() && open_.back() == schema_.date_column);
  if (gives_date && source_.dates == DateForm::MmwrWeek) hints.weeks = WeekSystem::Mmwr;
  if (gives_date && source_.dates == DateForm::IsoWeek) hints.weeks = WeekSystem::Iso;
  return hints;
}

Column SourceScope::as_spec(const Column& column, const ColumnSpec& spec) const {
  std::vector<Fault> faults;
  Column result = convert_column(column, spec, faults);
  if (!faults.empty())
    fail_at(table_.place(faults[0].row), "{} Correct the source's formula.", faults[0].problem);
  if (!is_numeric(spec.type)) return result;
  for (size_t row = 0; row < result.size(); ++row) {
    if (std::isinf(result.number(row)))
      fail_at(table_.place(row), "{} is infinite. Correct it.", printable(spec.name));
  }
  return result;
}

void SourceScope::require_column(const std::string& name, const std::string& purpose) const {
  if (table_.has(name)) return;
  Names sources;
  for (const SourceDefinition& source : config_.definitions().sources)
    sources.push_back(source.name);
  std::string advice;
  if (!source_.name.empty()) {
    advice =
        fmt::format("Correct the file, or the `columns` of the source {}.", quote(source_.name));
  } else if (sources.empty()) {
    advice = fmt::format("Rename the column, or map it under `sources` in {}.",
                         printable(config_.definitions_name()));
  } else {
    advice = format_message("Say which source this is with --source: {}.", list_of(sources));
  }
  const auto described = [&](const MissingColumn& column) {
    return fmt::format("no column {}{}.{}", quote(column.name),
                       column.purpose == column.name ? "" : " for " + printable(column.purpose),
                       did_you_mean(column.name, table_.header()));
  };
  std::string faults = described({name, purpose});
  Names told{name};
  for (const MissingColumn& other : missing_columns()) {
    if (!contains(told, other.name)) faults += " There is " + described(other);
    told.push_back(other.name);
  }
  fail_at(table_.header_place(), "there is {} The columns are: {}. {}", faults,
          list_of(without(table_.header(), table_.unnamed()) + table_.unnamed()), advice);
}

std::vector<SourceScope::MissingColumn> SourceScope::missing_columns() const {
  std::vector<MissingColumn> missing;
  const auto look_in_formula = [&](const std::optional<Expr>& formula, const std::string& purpose) {
    for (const std::string& name : names_in(formula)) {
      const bool is_hub_column = schema_.has(name) && name != purpose && has(name);
      if (!table_.has(name) && !is_hub_column && name != "season" && name != "as_of")
        missing.push_back({name, purpose});
    }
  };
  const auto look_in = [&](const ColumnOrigin& origin, const std::string& purpose) {
    if (table_.has(origin.text)) return;
    if (origin.formula) look_in_formula(origin.formula, purpose);
    else missing.push_back({origin.text, purpose});
  };
  for (const auto& [column, origin] : source_.columns) look_in(origin, column);
  for (const auto& [target, origin] : source_.wide) look_in(origin, target);
  look_in_formula(source_.filter, "the filter");

  Names required;
  if (!source_.gives_only_attributes(config_.tasks()))
    required = without(schema_.unit, config_.tasks().target_columns);
  if (source_.wide.empty()) required.emplace_back("observation");
  for (const std::string& column : required) {
    if (!has(column)) missing.push_back({column, column});
  }
  return missing;
}

Column SourceScope::named(const Expr& name) {
  const bool is_hub_column = schema_.has(name.name) &&
                             formula_type(schema_.find(name.name)->type) == name.type &&
                             has(name.name) && !contains(open_, name.name);
  const auto origin = source_.columns.find(name.name);
  const bool binds_by_name =
      origin == source_.columns.end() || origin->second.plain_column() == name.name;
  const bool is_stored_as_it_is = name.column == name.name && binds_by_name;
  // Where both have the name, it means the table's column unless the filter showed otherwise.
  const bool means_table_column = table_.has(name.name) && !name.implied && !is_stored_as_it_is;
  if (is_hub_column && !means_table_column) return column(name.name).with_type(name.type);
  if (name.name == "season" && !table_.has(name.name) && name.type == Type::Text)
    return config_.definitions().seasons.names_of(dates());
  if (name.name == "as_of" && !table_.has(name.name)) return day_of_release(name.type);
  require_column(name.name, open_.empty() ? "the filter or an observation" : open_.back());
  return table_.get(name.name, name.type, hints_for(name.type, name.column));
}

Column SourceScope::dates() {
  if (contains(open_, schema_.date_column))
    fail_at({config_.definitions_name()},
            "the date of the source {} cannot depend on itself or on its own season.",
            quote(source_.name));
  return column(schema_.date_column);
}

Column SourceScope::day_of_release(Type type) const {
  if (as_of_ == kNoDay || (type != Type::Date && type != Type::Text)) {
    fail_at({config_.definitions_name()}, "a formula of the source {} reads as_of, {}",
            quote(source_.name),
            as_of_ == kNoDay ? spell_options("but the day of release is not known before its rows "
                                             "are. Give --as-of DATE.")
                             : fmt::format("which is a date, as {}. Correct it.", describe(type)));
  }
  return Column::constant(type, type == Type::Date ? Value(as_of_) : Value(format_date(as_of_)),
                          size());
}

Column SourceScope::look_up(const Expr& lookup, const std::vector<Column>& keys) {
  Column cells = config_.definitions().look_up(lookup, keys, [this] { return dates(); });
  const LookupTable& table = config_.definitions().tables.at(lookup.name);
  LookupMiss miss{print_formula(lookup), Frame(size()), cells.rows_where(&Value::is_null)};
  if (!needed().empty()) std::erase_if(miss.rows, [&](int32_t row) { return !needed()[row]; });
  for (size_t i = 0; i < keys.size(); ++i) miss.keys.set(table.keys()[i].name, keys[i]);
  if (table.by_season()) miss.keys.set("season", config_.definitions().seasons.names_of(dates()));
  if (table.by_date()) miss.keys.set(schema_.date_column, dates());
  misses_.push_back(std::move(miss));
  return cells;
}

}  // namespace hubtarget

#include "ingest/mapping.h"

#include "base/errors.h"
#include "ingest/no_code.h"
#include "ingest/row_filter.h"
#include "ingest/source_scope.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

/// Maps the rows that the filter has kept.
class Mapper {
 public:
  Mapper(const HubConfig& config, const SourceDefinition& source, const RawTable& table, Day as_of,
         Findings& findings)
      : config_(config),
        schema_(config.time_series()),
        tasks_(config.tasks()),
        source_(source),
        table_(table),
        findings_(findings),
        scope_(config, source, table, as_of) {}

  SourceRows map(Day as_of) {
    const Frame shared = shared_columns(as_of);
    std::vector<Frame> parts;
    SourceRows mapped;
    for (const auto& [target, origin] : outcomes()) {
      parts.push_back(rows_of_outcome(shared, target, origin));
      add_origins(shared, target, origin, mapped.origins);
    }
    warn_of_misses(shared);
    mapped.rows = Frame::concat(parts);
    return mapped;
  }

 private:
  /// A row for each of the table's, with the time series' columns.
  Frame rows_of_outcome(const Frame& shared, const std::string& target,
                        const ColumnOrigin& origin) {
    Frame rows = shared;
    if (!target.empty()) {
      require_not_contradicted(shared, target);
      rows.set_all(target_columns(target));
    }
    if (!source_.wide.empty())
      rows.set("observation", scope_.read(origin, *schema_.find("observation"), target));
    if (is_attribute(target))
      rows.set(schema_.date_column, Column::constant(Type::Date, Value(), table_.size()));
    return rows.conform(schema_.fields());
  }

  void add_origins(const Frame& shared, const std::string& target, const ColumnOrigin& origin,
                   std::vector<RowOrigin>& origins) const {
    const bool is_dated_attribute = is_attribute(target) && shared.has(schema_.date_column);
    const bool is_computed = scope_.computes(origin);
    for (size_t row = 0; row < table_.size(); ++row) {
      RowOrigin& own = origins.emplace_back(RowOrigin{table_.cells().position(row)});
      if (is_dated_attribute) own.attribute_date = shared[schema_.date_column].day(row);
      if (is_computed) own.magnitude = RowOrigin::kOwnMagnitude;
    }
  }

  bool is_attribute(const std::string& name) const {
    return !name.empty() && tasks_.find_target(name) == nullptr;
  }
  bool source_names_targets() const { return !source_.target.empty() || !source_.wide.empty(); }
  bool table_has_targets() const {
    return std::ranges::all_of(tasks_.target_columns,
                               [&](const std::string& column) { return scope_.has(column); });
  }
  bool schema_has_targets() const { return without(tasks_.target_columns, schema_.unit).empty(); }

  /// Each target with the origin of its observations. The target is empty if each row names its
  /// own.
  std::vector<std::pair<std::string, ColumnOrigin>> outcomes() const {
    if (!source_.wide.empty()) return source_.wide;
    const auto mapped = source_.columns.find("observation");
    const ColumnOrigin origin = mapped == source_.columns.end() ? ColumnOrigin() : mapped->second;
    const bool rows_name_targets = table_has_targets() && schema_has_targets();
    if (source_names_targets() || rows_name_targets) return {{source_.target, origin}};
    if (tasks_.implied_target() == nullptr) {
      fail_at(table_.header_place(),
              "nothing says which target this is. Add a column {}, or give --target or --source.",
              list_of(tasks_.target_columns));
    }
    return {{tasks_.implied_target()->label, origin}};
  }

  /// The columns that are the same for every outcome.
  Frame shared_columns(Day as_of) {
    const bool only_attributes = source_.gives_only_attributes(tasks_);
    Frame rows(table_.size());
    if (source_.wide.empty()) rows.set("observation", scope_.column("observation"));
    for (const std::string& column : without(schema_.unit, tasks_.target_columns)) {
      if (!only_attributes || scope_.has(column)) rows.set(column, key_column(column));
    }
    for (const std::string& column : schema_.extra_columns()) {
      if (scope_.has(column)) {
        rows.set(column, scope_.column(column));
      } else {
        findings_.push_back(
            {Severity::Note,
             fmt::format("The release has no column {}, so that is NA.", quote(column))});
      }
    }
    if (table_has_targets() && source_.wide.empty()) rows.set_all(own_targets());
    if (schema_.versioned()) rows.set("as_of", versions(as_of));
    return rows;
  }

  /// The target columns as the table gives them.
  Frame own_targets() {
    Frame targets(table_.size());
    for (const std::string& column : tasks_.target_columns) {
      if (schema_.has(column)) {
        targets.set(column, key_column(column));
      } else if (!source_names_targets()) {
        const ColumnOrigin origin =
            table_.has(column) ? ColumnOrigin{column, std::nullopt} : source_.columns.at(column);
        targets.set(column, scope_.read(origin, tasks_.spec(column), ""));
      }
    }
    return targets;
  }

  Column key_column(const std::string& name) {
    if (!source_.drop_unlisted) {
      scope_.require_key(name);
      return scope_.column(name);
    }
    Column column = scope_.column(name);
    const bool may_lack_codes = column.type() == Type::Text && source_.columns.contains(name);
    if (!may_lack_codes || tasks_.listed.at(name).contains(Value())) return column;
    return with_levels_for_no_code(column, tasks_.listed.at(name), source_.columns.at(name),
                                   table_);
  }

  /// The target columns for a target or an attribute.
  Frame target_columns(const std::string& name) const {
    const Target* target = tasks_.find_target(name);
    if (!schema_has_targets() && target != tasks_.implied_target())
      fail_data("The time series has no target column, so it cannot hold {}. Add one.",
                quote(name));
    if (target != nullptr) return tasks_.target_frame(*target, table_.size());
    return Frame(table_.size())
        .set(tasks_.target_columns.at(0), Column::constant(Type::Text, Value(name), table_.size()));
  }

  /// A table may use the name of a target column for its own ends, but must not name another target
  /// than its source does.
  void require_not_contradicted(const Frame& rows, const std::string& target) const {
    if (tasks_.target_columns.empty() || !rows.has(tasks_.target_columns[0])) return;
    const Column own = tasks_.labels_of(rows);
    const Rows others = own.rows_where([&](const Value& label) {
      return tasks_.find_target(label.text()) != nullptr && label.text() != target;
    });
    if (others.empty()) return;
    fail_at(table_.place(others[0]),
            "the row is of the target {}, but the release is read as {}. Leave the target out, or "
            "filter the rows.",
            quote(own.format(others[0])), quote(target));
  }

  Column versions(Day as_of) {
    if (!scope_.has("as_of")) {
      if (as_of == kNoDay) {
        fail_usage(
            "{}: say when this was released, with --as-of DATE, today or filename, or with the "
            "source's `as_of`. It is never guessed from the data.",
            printable(table_.name()));
      }
      return Column::constant(Type::Date, Value(as_of), table_.size());
    }
    Column own = scope_.column("as_of");
    const Rows wrong = own.rows_where(
        [&](const Value& day) { return day.is_null() || (as_of != kNoDay && day.day() != as_of); });
    if (wrong.empty()) return own;
    if (own.is_null(wrong[0]))
      fail_at(table_.place(wrong[0]), "as_of is missing. Give each row its release date.");
    fail_at(table_.place(wrong[0]),
            "as_of is {}, but the release is dated {}. To use the column, give the file with "
            "--from and leave --as-of out; or remove the column.",
            own.format(wrong[0]), format_date(as_of));
  }

  void warn_of_misses(const Frame& rows) {
    const Names strata = among(schema_.series_columns(), rows.names());
    for (const LookupMiss& miss : scope_.misses()) {
      Rows lost = miss.rows;
      // Rows that are dropped, and add to no total, lose nothing.
      if (source_.drop_unlisted && source_.totals.empty())
        lost = gather(lost, matched(config_.matcher().first(rows.select(strata).take(lost))));
      if (lost.empty()) continue;
      findings_.push_back(
          {Severity::Warning,
           fmt::format("{}: `{}` has no value for {}, in {}.", table_.place(lost[0]).text(),
                       printable(miss.formula), miss.keys.describe(lost[0]),
                       count_of(std::ssize(lost), "row"))});
    }
  }

  const HubConfig& config_;
  const Schema& schema_;
  const Tasks& tasks_;
  const SourceDefinition& source_;
  const RawTable& table_;
  Findings& findings_;
  SourceScope scope_;
};

/// For each outcome, `all` has the `kept` rows and then the `undecided` ones.
void add_undecided(const SourceRows& all, size_t kept, size_t undecided, const Schema& schema,
                   SourceRows& mapped) {
  const Rows placed = rows_if(all.size(), [&](size_t row) {
    return row % (kept + undecided) >= kept && !all.rows[schema.date_column].is_null(row);
  });
  SourceRows added = all.take(placed);
  added.rows.set("observation", added.rows["observation"].null_at(row_range(0, added.size())));
  for (RowOrigin& origin : added.origins) origin.is_undecided = true;
  mapped.rows = Frame::concat({mapped.rows, added.rows});
  mapped.origins = std::move(mapped.origins) + added.origins;
}

}  // namespace

std::vector<const ColumnOrigin*> origins_of(const SourceDefinition& source) {
  std::vector<const ColumnOrigin*> origins;
  for (const auto& entry : source.columns) origins.push_back(&entry.second);
  for (const auto& entry : source.wide) origins.push_back(&entry.second);
  return origins;
}

Names wanted_columns(const HubConfig& config, const SourceDefinition& source) {
  const Schema& schema = config.time_series();
  Names wanted = names_of(schema.fields()) + config.tasks().target_columns;
  for (const ColumnSpec& spec : schema.columns) add_once(wanted, spec.stored_name());
  wanted = wanted + names_in(source.filter);
  for (const ColumnOrigin* origin : origins_of(source))
    wanted = wanted + Names{origin->text} + names_in(origin->formula);
  return without(wanted, {""});
}

MappedRows map_rows(const HubConfig& config, const SourceDefinition& source, const RawTable& table,
                    Day as_of) {
  const Day known_day = as_of == kDayToBeFound ? kNoDay : as_of;
  const auto [kept, undecided] = filter_rows(config, source, table, known_day);
  const auto map = [&](const Rows& rows) {
    MappedRows mapped;
    const RawTable wanted = source.filter ? table.take(rows) : table;
    mapped.rows = Mapper(config, source, wanted, known_day, mapped.findings).map(as_of);
    return mapped;
  };
  MappedRows mapped = map(kept);
  mapped.filtered_out =
      (std::ssize(table) - std::ssize(kept)) * std::max<int64_t>(std::ssize(source.wide), 1);
  if (undecided.empty()) return mapped;

  UpdateFinding left_out{
      Severity::Note,
      fmt::format("{}: left out {} for which the filter has a missing value.",
                  table.place(undecided[0]).text(), count_of(std::ssize(undecided), "row"))};
  try {
    if (source.fills_zeros() && !kept.empty())
      add_undecided(map(kept + undecided).rows, kept.size(), undecided.size(), config.time_series(),
                    mapped.rows);
  } catch (const DataError&) {
    left_out.severity = Severity::Warning;
    left_out.text += " Some cannot be read, so zeros may stand in their place.";
  }
  mapped.findings.insert(mapped.findings.begin(), left_out);
  return mapped;
}

}  // namespace hubtarget

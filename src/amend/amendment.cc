#include "amend/amendment.h"

#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget {
namespace {

std::string flags_of(const AmendOptions& options) {
  Names flags;
  for (const auto& [key, values] : options.where) {
    const bool has_comparison = key.ends_with('=') || key.ends_with('<') || key.ends_with('>');
    for (const std::string& value : values)
      flags.push_back(fmt::format("--where {}{}{}", key, has_comparison ? "" : "=", value));
  }
  if (!options.source.empty()) flags.push_back("--source " + options.source);
  if (options.remove) flags.emplace_back("--remove");
  for (const auto& [column, value] : options.set)
    flags.push_back(fmt::format("--set {}={}", column, value));
  return printable(join(flags, " "));
}

}  // namespace

Amendment::Amendment(const HubConfig& config, const AmendOptions& options)
    : config_(config),
      schema_(config.time_series()),
      filter_(options.where, schema_.fields()),
      source_(options.source),
      text_(flags_of(options)) {
  if (filter_.empty()) fail_usage("Say which rows to amend with --where.");
  if (options.remove != options.set.empty()) fail_usage("Give either --remove or --set.");
  for (const auto& [column, text] : options.set) values_.set(column, read_value(column, text));
  require_listed();
}

Column Amendment::read_value(const std::string& column, const std::string& text) const {
  const ColumnSpec* spec = schema_.find(column);
  if (spec == nullptr) {
    fail_usage("--set: there is no column {}.{}", quote(column),
               suggest(column, without(names_of(schema_.fields()), {"observation"})));
  }
  if (column == "observation")
    fail_usage(
        "--set: observations come only from sources. Correct the release, and load it with "
        "--replace.");
  const bool is_null = text.empty() || (text == "NA" && !spec->na_is_value);
  const std::optional<Value> value = is_null ? Value() : parse_value(text, spec->type);
  const bool needs_value = column == "as_of" || column == schema_.date_column;
  if (!value || (is_null && needs_value) || !is_utf8(text))
    fail_usage("--set: {} must be {}, but is {}.", printable(column), describe(spec->type),
               quote(text));
  if (column == "as_of" && is_far_ahead(config_, value->day()))
    fail_data("--set: {} is over a week in the future. Give the day of release.", text);
  return Column::constant(spec->type, *value, 1);
}

/// The checks cannot say it, since they may fail on the old value just as well.
void Amendment::require_listed() const {
  const Tasks& tasks = config_.tasks();
  for (const std::string& column : among(columns(), schema_.series_columns())) {
    if (!tasks.type_of(column)) continue;
    const Column& value = values_[column];
    const bool is_attribute = contains(tasks.target_columns, column) &&
                              contains(config_.definitions().attributes, value.format(0));
    if (is_attribute || tasks.listed.at(column).contains(value.at(0))) continue;
    Names listed;
    for (const Value& level : tasks.listed.at(column).values())
      listed.push_back(format_value(level, value.type()));
    fail_data("--set: tasks.json has no {} {}. Correct the value, or list it there first.{}",
              printable(column), quote(value.format(0)), did_you_mean(value.format(0), listed));
  }
}

bool Amendment::takes_whole_series() const {
  return without(filter_.columns(), schema_.series_columns() + Names{"as_of"}).empty();
}

bool Amendment::takes_all_history() const {
  return source_.empty() && without(filter_.columns(), schema_.series_columns()).empty();
}

Rows Amendment::rows_to_change(const Frame& rows) const {
  Rows matching = filter_.matching(rows);
  if (removes() || !without(columns(), rows.names()).empty()) return matching;
  return gather(matching,
                unmatched(match_rows(rows.select(columns()).take(matching), values_, columns())));
}

Frame Amendment::applied_to(Frame rows) const {
  for (const std::string& column : among(columns(), rows.names()))
    rows.set(column, Column::constant(values_[column].type(), values_[column].at(0), rows.size()));
  return rows;
}

TargetVersion Amendment::destination(const TargetVersion& origin, const Frame& series) const {
  return {config_.tasks().labels_of(applied_to(series)).format(0),
          values_.has("as_of") ? values_["as_of"].day(0) : origin.day};
}

}  // namespace hubtarget

#include "ingest/sources.h"

#include "base/errors.h"
#include "config/cover.h"
#include "ingest/mapping.h"

namespace hubtarget {
namespace {

/// Whether no day has more than one of them.
bool follow_each_other(const std::vector<SourceDefinition>& sources) {
  return std::ranges::all_of(sources, [&](const SourceDefinition& one) {
    return std::ranges::all_of(sources, [&](const SourceDefinition& other) {
      return &one == &other || one.takes_turns_with(other);
    });
  });
}

std::vector<SourceDefinition> sources_asked_for(const HubConfig& config,
                                                const IngestOptions& options) {
  std::vector<SourceDefinition> sources = config.definitions().sources;
  if (!options.source.empty()) {
    Names names;
    for (const SourceDefinition& source : sources) names.push_back(source.name);
    std::erase_if(sources,
                  [&](const SourceDefinition& source) { return source.name != options.source; });
    if (sources.empty())
      fail_usage("--source: {} defines no source {}.{}", printable(config.definitions_name()),
                 quote(options.source), suggest(options.source, names));
  } else if (options.from.empty() && options.table == nullptr) {
    // With no release given, each source that has an address of its own is fetched.
    std::erase_if(sources, [](const SourceDefinition& source) { return !source.origin; });
  } else if (!follow_each_other(sources)) {
    // Which of them gave the release is never guessed.
    sources.clear();
  }
  // The source with no name reads a table in the hub's own columns.
  if (sources.empty()) sources.emplace_back();
  return sources;
}

/// The options take the place of what the source says.
SourceDefinition with_options(SourceDefinition source, const HubConfig& config,
                              const IngestOptions& options) {
  for (const auto setting :
       {&FormatOptions::encoding, &FormatOptions::delimiter, &FormatOptions::decimal,
        &FormatOptions::date_order, &FormatOptions::records}) {
    if (!(options.format.*setting).empty()) source.format.*setting = options.format.*setting;
  }
  if (options.target.empty()) return source;
  const Target* target = config.tasks().find_target(options.target);
  const bool is_attribute =
      config.tasks().target_columns.size() == 1 &&
      contains(config.definitions().attributes + options.approve_attribute, options.target);
  if (target == nullptr && !is_attribute)
    fail_usage("--target: tasks.json has no target {}.{}", quote(options.target),
               suggest(options.target, config.tasks().target_labels()));
  if (!source.wide.empty())
    fail_usage("--target: the source {} names its own targets.", quote(source.name));
  source.target = target != nullptr ? target->label : options.target;
  return source;
}

/// Whether a table has every column that a source names.
bool fits(const SourceDefinition& source, const RawTable& table) {
  return std::ranges::all_of(origins_of(source), [&](const ColumnOrigin* origin) {
    const auto is_there = [&](const std::string& name) {
      const bool is_mapped = source.columns.contains(name) && &source.columns.at(name) != origin;
      return table.has(name) || is_mapped;
    };
    return table.has(origin->text) ||
           (origin->formula && std::ranges::all_of(names_in(origin->formula), is_there));
  });
}

/// What the source would do to the observations of a table that may be its own, or empty. A table
/// that has none of the source's own columns, and whose `observation` it would not read, is not.
std::string unapplied_step(const SourceDefinition& source, const RawTable& table,
                           const HubConfig& config) {
  Names header;
  for (const std::string& name : table.header()) header.push_back(fold_name(name));
  const auto is_there = [&](const std::string& name) { return contains(header, fold_name(name)); };
  const bool has_own_column = std::ranges::any_of(
      without(wanted_columns(config, source), wanted_columns(config, {})), is_there);
  std::vector<ColumnOrigin> observations;
  for (const auto& entry : source.wide) observations.push_back(entry.second);
  if (source.columns.contains("observation"))
    observations.push_back(source.columns.at("observation"));
  if (observations.empty()) observations.push_back({"observation", std::nullopt});
  for (const ColumnOrigin& origin : observations) {
    const bool is_read =
        origin.text == "observation" || contains(names_in(origin.formula), "observation");
    if (!is_read && !has_own_column) continue;
    const bool is_computed = origin.plain_column().empty() && !origin.is_constant();
    if (is_computed) return "`" + printable(origin.text) + "`";
    if (source.cumulative) return "`cumulative`";
    if (source.weeks) return "its step from days to weeks";
    if (!source.suppressed.empty()) return "`suppressed`";
  }
  return "";
}

}  // namespace

std::shared_ptr<const SourceDefinition> SourceChoice::source_for(const RawTable& table,
                                                                 const Schema& schema) const {
  const bool has_hub_columns = table.has("observation") && table.has(schema.date_column);
  return plain && has_hub_columns && !fits(*source, table) ? plain : source;
}

std::vector<SourceChoice> choose_sources(const HubConfig& config, const IngestOptions& options) {
  const auto amended = [&](const SourceDefinition& source) {
    return std::make_shared<const SourceDefinition>(with_options(source, config, options));
  };
  const bool is_given = !options.from.empty() || options.table != nullptr;
  std::vector<SourceChoice> choices;
  for (const SourceDefinition& source : sources_asked_for(config, options)) {
    SourceChoice& choice = choices.emplace_back(SourceChoice{amended(source)});
    if (is_given && options.source.empty())
      choice.plain = source.name.empty() ? choice.source : amended({});
  }
  return choices;
}

Findings bypassed_sources(const HubConfig& config, const RawTable& table, const Frame& rows) {
  const std::vector<Day> days =
      rows.has("as_of") ? rows["as_of"].distinct_days() : std::vector{kNoDay};
  const Column targets = config.tasks().labels_of(rows);
  Names names;
  for (const Value& target : targets.levels()) {
    for (const SourceDefinition* source : sources_of(config, target.text())) {
      if (std::ranges::none_of(days, [&](Day day) { return source->lives_on(day); })) continue;
      add_once(names, source->name);
      const std::string step = unapplied_step(*source, table, config);
      if (step.empty()) continue;
      return {
          {Severity::Error,
           format_message("{}: it would be stored as it is, but the source {} applies {} to its "
                          "observations. Name its source with --source. If a column was renamed, "
                          "correct the source's `columns`.",
                          table.header_place().text(), quote(source->name), step)}};
    }
  }
  if (names.empty()) return {};
  return {
      {Severity::Warning,
       format_message("{}: it is read in the hub's own columns, and no source is applied to it. If "
                      "it comes from one, give --source: {}.",
                      printable(table.name()), list_of(names))}};
}

}  // namespace hubtarget

#include "ingest/releases.h"

#include "base/errors.h"
#include "history/history.h"
#include "ingest/shaping.h"
#include "io/dialect.h"

namespace hubtarget {
namespace {

constexpr size_t kMostNotes = 8;

std::vector<SourceDefinition> choose_sources(const OpenHub& hub, const IngestOptions& options) {
  std::vector<SourceDefinition> sources = hub.config.definitions().sources;
  if (!options.source.empty()) {
    Names names;
    for (const SourceDefinition& source : sources) names.push_back(source.name);
    std::erase_if(sources,
                  [&](const SourceDefinition& source) { return source.name != options.source; });
    if (sources.empty())
      fail_usage("--source: {} defines no source {}.{}", printable(hub.config.definitions_name()),
                 quote(options.source), suggest(options.source, names));
  } else if (options.from.empty() && options.table == nullptr) {
    std::erase_if(sources, [](const SourceDefinition& source) {
      return source.file.empty() && source.url.empty() && !source.git && !source.epidata;
    });
  } else if (sources.size() > 1) {
    sources.clear();
  }
  if (sources.empty()) sources.emplace_back();
  return sources;
}

/// The options take the place of what the source says.
SourceDefinition with_options(SourceDefinition source, const OpenHub& hub,
                              const IngestOptions& options) {
  for (const auto setting : {&FormatOptions::encoding, &FormatOptions::delimiter,
                             &FormatOptions::decimal, &FormatOptions::date_order}) {
    if (!(options.format.*setting).empty()) source.format.*setting = options.format.*setting;
  }
  if (options.target.empty()) return source;
  const Target* target = hub.config.tasks().find_target(options.target);
  const bool is_attribute =
      hub.config.tasks().target_columns.size() == 1 &&
      contains(hub.config.definitions().attributes + options.approve_attribute, options.target);
  if (target == nullptr && !is_attribute)
    fail_usage("--target: tasks.json has no target {}.{}", quote(options.target),
               suggest(options.target, hub.config.tasks().target_labels()));
  if (!source.wide.empty())
    fail_usage("--target: the source {} names its own targets.", quote(source.name));
  source.target = target != nullptr ? target->label : options.target;
  return source;
}

struct Pending {
  Delivery delivery;
  SourceDefinition source;
  /// If the user named no source: the one for a table that has the hub's own columns.
  std::optional<SourceDefinition> plain;
  Batch rows;
  Remarks remarks;
};

RawTable read_table(const OpenHub& hub, Pending& pending) {
  const Schema& schema = hub.config.time_series();
  Names columns = names_of(schema.fields()) + hub.config.tasks().target_columns;
  for (const ColumnSpec& spec : schema.columns) add_once(columns, spec.stored_name());
  RawTable table =
      pending.delivery.read(wanted_columns(pending.source, columns), pending.source.format);
  if (pending.plain && !fits(pending.source, table) && table.has("observation") &&
      table.has(schema.date_column)) {
    pending.remarks.notes.push_back(
        fmt::format("{}: it has the hub's own columns, so the source {} is not applied.",
                    printable(table.name()), quote(pending.source.name)));
    pending.source = *pending.plain;
  }
  return table;
}

void adopt_strata(OpenHub& hub, Pending& first) {
  const RawTable table = read_table(hub, first);
  Names strata = likely_strata(hub.config.tasks());
  // A task ID that the table lacks does not bear on the observation, but locations always do.
  std::erase_if(strata, [&](const std::string& column) {
    return !table.has(column) &&
           (column != "location" || hub.config.tasks().listed.at(column).size() == 1);
  });
  for (const auto& entry : first.source.columns) {
    if (hub.config.tasks().type_of(entry.first) &&
        entry.first != hub.config.time_series().date_column)
      add_once(strata, entry.first);
  }
  hub.config = hub.config.with_time_series(
      new_time_series_schema(hub.config.tasks(), strata, /*versioned=*/true));
}

void tell(const Context& context, const std::vector<Pending>& all) {
  Names notes;
  for (const Pending& pending : all) {
    for (const std::string& note : pending.remarks.notes) add_once(notes, note);
    for (const std::string& warning : pending.remarks.warnings) context.warn(warning);
  }
  for (size_t i = 0; i < std::min(notes.size(), kMostNotes); ++i) context.note(notes[i]);
  if (notes.size() > kMostNotes)
    context.note(
        fmt::format("There are {} like these.",
                    count_of(static_cast<int64_t>(notes.size() - kMostNotes), "more note")));
}

/// A row with no date whose target tasks.json lacks is an attribute, which the user must approve.
void approve_attributes(OpenHub& hub, const IngestOptions& options, Releases& result) {
  const Tasks& tasks = hub.config.tasks();
  if (tasks.target_columns.size() != 1 || !hub.config.time_series().has(tasks.target_columns[0]))
    return;
  for (const Batch& batch : result.batches) {
    const Column& labels = batch.rows[tasks.target_columns[0]];
    for (const int32_t row :
         batch.rows[hub.config.time_series().date_column].rows_where(&Value::is_null)) {
      const std::string name = labels.format(row);
      if (labels.is_null(row) || tasks.find_target(name) != nullptr ||
          contains(hub.config.definitions().attributes, name))
        continue;
      if (!contains(options.approve_attribute, name) &&
          !(options.confirm_attribute && options.confirm_attribute(printable(name)))) {
        fail_data(
            "{}: {} has no date and is no target, so this is an attribute row, which "
            "hubValidations rejects. To store it all the same, give "
            "--approve-attribute {}.",
            batch.place(row).text(), quote(name), quote(name));
      }
      result.definitions =
          with_attribute(hub.config.definitions_name(), hub.config.definitions_text(), name);
      hub.config = hub.config.with_definitions(*result.definitions);
      hub.context.note(fmt::format("Approved the attribute {} in {}.", quote(name),
                                   printable(hub.config.definitions_name())));
    }
  }
}

std::vector<Release> split_releases(const OpenHub& hub, const std::vector<Pending>& all) {
  const Schema& schema = hub.config.time_series();
  struct Parts {
    Release release;
    std::vector<Batch> batches;
  };
  // Keyed as the stored rows sort: by version, and then by the target columns.
  std::map<Values, Parts> parts;
  for (const Pending& pending : all) {
    const Frame& rows = pending.rows.rows;
    Names columns = Names{"as_of"} + hub.config.tasks().target_columns;
    std::erase_if(columns, [&](const std::string& column) { return !rows.has(column); });
    const GroupedRows groups(group_rows(rows.select(columns)));
    for (size_t group = 0; group < groups.size(); ++group) {
      Batch own = groups.size() == 1 ? pending.rows : pending.rows.take(groups[group]);
      Values key;
      for (const std::string& column : columns) key.push_back(own.rows[column].at(0));
      const Day version = schema.versioned() ? own.rows["as_of"].day(0) : kUnversioned;
      const Release release{version,
                            schema.versioned() ? version : pending.delivery.as_of,
                            hub.config.tasks().labels_of(own.rows.take(Rows{0})).format(0),
                            own.start.file,
                            pending.source.kind,
                            pending.source.max_loss,
                            Frame()};
      // An unversioned hub takes dated releases one after another.
      if (!schema.versioned()) key.insert(key.begin(), Value(from_day(release.as_of)));
      parts.try_emplace(key, Parts{release, {}}).first->second.batches.push_back(std::move(own));
    }
  }
  std::vector<Release> releases;
  for (auto& [key, part] : parts) {
    StoredRows joined(schema);
    for (Batch& batch : part.batches) joined.add(std::move(batch));
    joined.seal();
    Remarks remarks;
    part.release.rows =
        part.batches.size() == 1
            ? joined.rows()
            : joined.rows().take(distinct_or_refuse(
                  joined.rows(), schema, [&](size_t row) { return joined.place(row); }, remarks));
    for (const std::string& note : remarks.notes) hub.context.note(note);
    releases.push_back(std::move(part.release));
  }
  return releases;
}

}  // namespace

Releases read_releases(OpenHub& hub, const IngestOptions& options, const LocalInputs& inputs) {
  require_valid(options.format);
  hub.config.time_series();
  std::vector<Pending> all;
  for (const SourceDefinition& source : choose_sources(hub, options)) {
    const auto plain = options.source.empty() && !source.name.empty()
                           ? std::optional(with_options({}, hub, options))
                           : std::nullopt;
    for (Delivery& delivery : find_deliveries(hub, options, source, inputs))
      all.push_back({std::move(delivery), with_options(source, hub, options), plain});
  }
  if (!hub.config.target_data() && !hub.store.dataset(DatasetKind::TimeSeries).exists())
    adopt_strata(hub, all.at(0));

  run_in_order(hub.context, all.size(), [&](size_t i) -> Finish {
    hub.context.progress("Reading releases", static_cast<int64_t>(i), std::ssize(all));
    Pending& pending = all[i];
    const RawTable table = read_table(hub, pending);
    pending.rows =
        shape(hub.config, pending.source,
              map_rows(hub.config, pending.source, table, pending.delivery.as_of, pending.remarks),
              pending.remarks);
    if (pending.rows.rows.size() == 0 && pending.source.kind != ReleaseKind::Changes) {
      fail_data("{}: the release has no rows{}. Check that the download or export finished.",
                printable(table.name()), table.size() > 0 ? " once it is filtered and shaped" : "");
    }
    if (const std::string understood = table.understood(); !understood.empty())
      pending.remarks.notes.insert(pending.remarks.notes.begin(), understood);
    return nullptr;
  });
  tell(hub.context, all);

  Releases result;
  for (const Pending& pending : all) result.batches.push_back(pending.rows);
  approve_attributes(hub, options, result);
  result.releases = split_releases(hub, all);
  return result;
}

}  // namespace hubtarget

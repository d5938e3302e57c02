// The `init` command: writes a hub's target-data.json and a first definitions file.
#include <map>

#include "base/errors.h"
#include "config/hubverse_limits.h"
#include "maintain/maintain.h"
#include "maintain/starter_definitions.h"
#include "storage/scan.h"

namespace hubtarget {
namespace {

/// The narrowest type that every cell so far can have without changing its text.
class TypeGuess {
 public:
  void see(const Column& cells) {
    for (const Value& cell : cells.levels()) {
      if (cell.is_null()) continue;
      any_ = true;
      std::erase_if(candidates_, [&](Type type) { return !can_be(type, cell.text()); });
    }
  }
  Type type() const { return any_ && !candidates_.empty() ? candidates_[0] : Type::Text; }

 private:
  static bool can_be(Type type, const std::string& text) {
    // A leading zero marks a code, such as the location 01.
    const bool is_code = text.size() > 1 && text[0] == '0' && is_digit(text[1]);
    const auto value = parse_value(text, type);
    if (!value || is_code) return false;
    if (type == Type::Logical) return !all_digits(text);
    if (type != Type::Integer) return true;
    const bool is_too_large = std::abs(value->number()) > INT32_MAX;
    return !contains(text, '.') && !is_too_large;
  }

  bool any_ = false;
  std::vector<Type> candidates_{Type::Logical, Type::Integer, Type::Double, Type::Date};
};

/// Types the extra columns of a CSV by their cells, and lists the targets that the time series
/// holds.
Names study_time_series(const OpenHub& hub, Schema& schema) {
  const Dataset& dataset = hub.store.dataset(DatasetKind::TimeSeries);
  if (!dataset.exists()) return {};
  dataset.require_readable();
  std::map<std::string, TypeGuess> guesses;
  for (const Field& extra : schema.fields(schema.extra_columns())) {
    if (extra.type == Type::Text && !dataset.files[0].is_parquet) guesses.try_emplace(extra.name);
  }
  Names held;
  // With a report, faults do not end the scan. They are for `validate` to tell.
  const ScanOptions options{.report = [](const FileReport&) {}};
  scan(hub, dataset, schema, options, [&](Batch batch) -> Finish {
    return [&, rows = std::move(batch.rows)] {
      for (auto& [column, guess] : guesses) guess.see(rows[column]);
      const Column labels = hub.config.tasks().labels_of(rows);
      for (const Value& label : labels.levels()) add_once(held, label.text());
    };
  });
  for (ColumnSpec& spec : schema.columns) {
    if (guesses.contains(spec.name)) spec.type = guesses[spec.name].type();
  }
  return held;
}

/// The targets that neither the time series nor a definition provides. `held` are those in the time
/// series, and `defined` is null if the definitions are to be written anew.
std::vector<const Target*> targets_to_define(const Tasks& tasks, const Definitions* defined,
                                             const Names& held) {
  std::vector<const Target*> targets;
  if (!tasks.has_series_target()) return targets;
  for (size_t i = 0; i < tasks.targets.size(); ++i) {
    const Target& target = tasks.targets[i];
    const bool is_defined = defined != nullptr && defined->targets[i].written;
    // While the time series is empty, it is expected to hold every target that it can.
    const bool is_held = held.empty() ? target.fits_time_series : contains(held, target.label);
    if (!is_defined && !is_held) targets.push_back(&target);
  }
  return targets;
}

/// An oracle that does not exist yet needs a column for each task ID of the defined targets.
void add_defined_task_ids(const OpenHub& hub, const Definitions& defined, Schema& oracle) {
  for (size_t i = 0; i < hub.config.tasks().targets.size(); ++i) {
    const TargetDefinition& definition = defined.targets[i];
    if (!definition.written || hub.store.dataset(DatasetKind::Oracle).exists()) continue;
    for (const std::string& column : definition.task_ids) add_once(oracle.unit, column);
  }
}

void warn_of_new_config(const OpenHub& hub, const Schema& time_series, const std::string& json) {
  for (const ColumnSpec& spec : time_series.columns) {
    if (spec.stored_as.empty()) continue;
    hub.context.warn(
        fmt::format("The time series stores {} as {}. Run `hubtarget convert` to rename it.",
                    quote(spec.name), quote(spec.stored_as)));
  }
  for (const std::string& objection : hubverse_objections(hub.config, json))
    hub.context.warn(objection);
}

std::string init_file_status(bool is_wanted, bool dry_run) {
  if (!is_wanted) return "kept";
  return dry_run ? "would be written" : "written";
}

Frame table_of_targets(const std::vector<const Target*>& targets) {
  std::vector<Values> rows;
  for (const Target* target : targets) rows.push_back({Value(target->label), Value(target->type)});
  return Frame::of({{"target"}, {"type"}}, rows);
}

}  // namespace

Summary init(const OpenHub& opened, const InitOptions& options) {
  const Tasks& tasks = opened.config.tasks();
  const bool write_config = options.force || !opened.store.folder().find(kTargetDataPath);
  OpenHub hub = opened;
  if (write_config) {
    hub.config =
        opened.config.with_time_series(opened.config.inferred_schema(DatasetKind::TimeSeries));
  }
  std::error_code unknown;
  const bool write_definitions =
      options.force || !std::filesystem::exists(hub.config.definitions_path(), unknown);
  TargetDataConfig config{hub.config.time_series(),
                          write_config ? hub.config.inferred_schema(DatasetKind::Oracle)
                                       : hub.config.schema(DatasetKind::Oracle)};
  const Names held = study_time_series(hub, config.time_series);
  const Definitions* defined = write_definitions ? nullptr : &hub.config.definitions();
  if (defined != nullptr) add_defined_task_ids(hub, *defined, config.oracle);
  const std::vector<const Target*> to_define = targets_to_define(tasks, defined, held);

  // Both paths are looked up first, which refuses a link that leads out of the hub.
  hub.store.folder().find(kTargetDataPath);
  hub.store.folder().find(kDefinitionsPath);
  const std::string json = config.json(tasks);
  // A config that we could not read back is refused before it is written.
  TargetDataConfig::parse(kTargetDataPath, json, tasks);
  if (write_config && !options.dry_run)
    OutputFile::write_whole(hub.store.folder().local_root().value_or("") / kTargetDataPath, json);
  const std::string starter =
      starter_definitions(hub.config.with_definitions("version: 1"), to_define);
  if (write_definitions && !options.dry_run)
    OutputFile::write_whole(hub.config.definitions_path(), starter);

  if (write_config) warn_of_new_config(hub, config.time_series, json);
  if (!tasks.has_series_target()) hub.context.note(kNoSeriesTarget);
  Summary summary{.changed = write_config || write_definitions};
  summary.written = summary.changed && !options.dry_run;
  if (!summary.changed) {
    summary.headline = spell_options("The hub has both files already. --force writes them anew.");
  } else if (tasks.has_series_target() && !hub.store.dataset(DatasetKind::TimeSeries).exists()) {
    summary.headline = "Review the config, and then add a release with `hubtarget update`.";
  } else {
    summary.headline = "Review the config, and then run `hubtarget validate`.";
  }
  const std::vector<Values> files{
      {Value(kTargetDataPath), Value(init_file_status(write_config, options.dry_run))},
      {Value(hub.config.definitions_name()),
       Value(init_file_status(write_definitions, options.dry_run))}};
  summary.sections = {{"files", "Files", Table(Frame::of({{"file"}, {"status"}}, files))},
                      {"to_define", "Targets still to define", Table(table_of_targets(to_define))}};
  return summary;
}

}  // namespace hubtarget

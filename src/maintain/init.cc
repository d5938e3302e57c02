#include "base/errors.h"
#include "config/hubverse_limits.h"
#include "io/formats/yaml.h"
#include "maintain/maintain.h"
#include "storage/scan.h"
#include "targets/strata.h"
#include "targets/task_dates.h"

namespace hubtarget {
namespace {

/// The narrowest type that every cell so far can have without changing its text.
class TypeGuess {
 public:
  void see(const Column& cells) {
    for (const Value& cell : cells.levels()) {
      if (cell.is_null()) continue;
      any_ = true;
      const std::string& text = cell.text();
      const bool is_code = text.size() > 1 && text[0] == '0' && is_digit(text[1]);
      std::erase_if(candidates_, [&](Type type) {
        const auto value = parse_value(text, type);
        return !value || is_code || (type == Type::Logical && all_digits(text)) ||
               (type == Type::Integer &&
                (contains(text, '.') || std::abs(value->number()) > INT32_MAX));
      });
    }
  }
  Type type() const { return any_ && !candidates_.empty() ? candidates_[0] : Type::Text; }

 private:
  bool any_ = false;
  std::vector<Type> candidates_{Type::Logical, Type::Integer, Type::Double, Type::Date};
};

/// Types the extra columns of a CSV by their cells, and lists the targets that the time series
/// holds.
Names study(const OpenHub& hub, Schema& schema) {
  const Dataset& dataset = hub.store.dataset(DatasetKind::TimeSeries);
  if (!dataset.exists()) return {};
  dataset.require_readable();
  std::map<std::string, TypeGuess> guesses;
  for (const Field& extra : schema.fields(schema.extra_columns())) {
    if (extra.type == Type::Text && !dataset.files[0].is_parquet) guesses[extra.name];
  }
  Names held;
  scan(hub, dataset, schema, {.report = [](const FileReport&) {}}, [&](Batch batch) -> Finish {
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

std::string starter_for(const Target& target, const Tasks& tasks, const std::string& source) {
  std::string text =
      fmt::format("#   {}:\n#     from: {}\n", yaml_scalar(target.label), yaml_scalar(source));
  const Output* pmf = tasks.model_tasks[target.tasks[0]].output(OutputType::Pmf);
  if (target.type == "date" || !target.is_step_ahead)
    return text + fmt::format("#     over: season\n#     value: {}(observation)\n",
                              target.type == "date" ? "argmax" : "max");
  if (pmf == nullptr || pmf->levels.size() > 12) return text + "#     value: observation\n";
  text += "#     categories:\n";
  for (int32_t i = 0; i < pmf->levels.size(); ++i) {
    text += fmt::format("#       {}: {}\n",
                        yaml_scalar(format_value(pmf->levels.values()[i], Type::Double)),
                        i + 1 == pmf->levels.size() ? "otherwise" : "observation < THRESHOLD");
  }
  return text;
}

/// What must be said before forecasts can be matched with the data. `config` has no definitions.
std::string matching_hints(const HubConfig& config) {
  const Tasks& tasks = config.tasks();
  Names hints;
  for (const TargetDefinition& definition : config.definitions().targets) {
    const Target& target = *definition.target;
    if (const TaskDates dates(config, definition);
        target.is_step_ahead && (dates.is_default() || !dates.known())) {
      add_once(hints, fmt::format("# Where no task ID holds the target date, it is this. Change it "
                                  "if periods end on another day.\n# target_date: {}\n",
                                  printable(default_target_date(tasks, target))));
    }
    const Strata strata(config, definition);
    for (const std::string& column : strata.undeclared()) {
      add_once(hints, fmt::format(
                          "# The time series has no {0}. Give the level that it is of, or else say "
                          "that all are the same.\n# stands_for: {{{0}: LEVEL}}\n# same_for: {0}\n",
                          yaml_scalar(column)));
    }
    for (const std::string& column : strata.scenarios())
      add_once(hints,
               fmt::format("# What is observed is the same in every scenario.\n# same_for: {}\n",
                           yaml_scalar(column)));
    if (target.type == "compositional") {
      add_once(hints,
               fmt::format("# If the observations are counts, say of what. Forecasts are scored on "
                           "their shares.\n# targets:\n#   {}: {{counts_by: TASK_ID}}\n",
                           yaml_scalar(target.label)));
    }
    if (target.fits_time_series && target.time_unit != TimeUnit::Daily)
      add_once(hints, std::string("# If a series is daily, say how its days make one period: sum, "
                                  "mean or last.\n# aggregate: sum\n"));
  }
  return hints.empty() ? "" : "\n" + join(hints, "\n");
}

std::string starter(const HubConfig& config, const std::vector<const Target*>& to_define) {
  const Tasks& tasks = config.tasks();
  const Schema& schema = config.time_series();
  if (!tasks.has_series_target()) return fmt::format("# {}\nversion: 1\n", kNoSeriesTarget);
  const auto direct = std::ranges::find_if(tasks.targets, [&](const Target& target) {
    return target.fits_time_series && !contains(to_define, &target);
  });
  const std::string source = direct != tasks.targets.end() ? direct->label : "TARGET";
  std::string text = fmt::format(
      "# Where this hub's data come from, and how each target follows from them.\n"
      "# Uncomment and complete what the hub needs; `hubtarget explain` shows the result.\n"
      "version: 1\n\n"
      "# A source whose columns have the hub's names needs no entry.\n"
      "# sources:\n#   main:\n#     target: {}\n#     columns: {{{}: date, observation: value}}\n",
      yaml_scalar(source), yaml_scalar(schema.date_column));
  text += matching_hints(config);
  if (to_define.empty())
    return text +
           "\n# The time series can hold every target directly, so none needs a definition.\n";
  text +=
      "\n# seasons: {from: 08-01, to: 07-31}\n\n# These targets are not in the time series. Each "
      "needs a source or a definition.\n# targets:\n";
  for (const Target* target : to_define) text += starter_for(*target, tasks, source);
  return text;
}

}  // namespace

Summary init(const OpenHub& opened, const InitOptions& options) {
  const Tasks& tasks = opened.config.tasks();
  const bool write_config = options.force || !opened.store.folder().find(kTargetDataPath);
  OpenHub hub = opened;
  if (write_config)
    hub.config =
        opened.config.with_time_series(opened.config.inferred_schema(DatasetKind::TimeSeries));
  std::error_code unknown;
  const bool write_definitions =
      options.force || !std::filesystem::exists(hub.config.definitions_path(), unknown);
  TargetDataConfig config{hub.config.time_series(),
                          write_config ? hub.config.inferred_schema(DatasetKind::Oracle)
                                       : hub.config.schema(DatasetKind::Oracle)};
  const Names held = study(hub, config.time_series);
  const Definitions* defined = write_definitions ? nullptr : &hub.config.definitions();

  std::vector<const Target*> to_define;
  std::vector<Values> target_rows;
  for (size_t i = 0; i < tasks.targets.size(); ++i) {
    const Target& target = tasks.targets[i];
    const bool written = defined != nullptr && defined->targets[i].written;
    if (written && !hub.store.dataset(DatasetKind::Oracle).exists()) {
      for (const std::string& column : defined->targets[i].task_ids)
        add_once(config.oracle.unit, column);
    }
    if (written || !tasks.has_series_target() || contains(held, target.label) ||
        (held.empty() && target.fits_time_series))
      continue;
    to_define.push_back(&target);
    target_rows.push_back({Value(target.label), Value(target.type)});
  }

  Summary summary{.changed = write_config || write_definitions};
  std::vector<Values> files;
  const auto put = [&](bool wanted, const std::filesystem::path& path, const std::string& name,
                       const std::string& text) {
    files.push_back({Value(name), Value(!wanted           ? "kept"
                                        : options.dry_run ? "would be written"
                                                          : "written")});
    if (!wanted || options.dry_run) return;
    OutputFile::write_whole(path, text);
    summary.written = true;
  };
  // Both paths are looked up first, which refuses a link that leads out of the hub.
  hub.store.folder().find(kTargetDataPath);
  hub.store.folder().find(kDefinitionsPath);
  const std::string json = config.json(tasks);
  TargetDataConfig::parse(kTargetDataPath, json, tasks);
  put(write_config, hub.store.folder().local_root().value_or("") / kTargetDataPath, kTargetDataPath,
      json);
  put(write_definitions, hub.config.definitions_path(), hub.config.definitions_name(),
      starter(hub.config.with_definitions("version: 1"), to_define));
  for (const ColumnSpec& spec : write_config ? config.time_series.columns : ColumnSpecs()) {
    if (!spec.stored_as.empty())
      hub.context.warn(
          fmt::format("The time series stores {} as {}. Run `hubtarget convert` to rename it.",
                      quote(spec.name), quote(spec.stored_as)));
  }
  if (write_config) {
    for (const std::string& objection : hubverse_objections(hub.config, json))
      hub.context.warn(objection);
  }
  if (!tasks.has_series_target()) hub.context.note(kNoSeriesTarget);
  summary.headline =
      summary.changed ? "Review the config, and then run `hubtarget validate`."
                      : spell_options("The hub has both files already. --force writes them anew.");
  summary.sections = {{"files", "Files", Table(Frame::of({{"file"}, {"status"}}, files))},
                      {"to_define", "Targets still to define",
                       Table(Frame::of({{"target"}, {"type"}}, target_rows))}};
  return summary;
}

}  // namespace hubtarget

#include "evaluate/model_output.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/arrow_import.h"
#include "io/csv_reader.h"
#include "io/json.h"
#include "io/parquet_reader.h"

namespace hubtarget {
namespace {

std::string declared_folder(const Folder& hub) {
  const auto admin = hub.file_at(kAdminPath);
  std::string folder = admin ? Json::parse(admin->name(), admin->read(limits::kJsonBytes))
                                   .text_or("model_output_dir", "model-output")
                             : "model-output";
  while (folder.ends_with('/')) folder.pop_back();
  return folder;
}

/// Null for a file that holds no table, such as a README.
auto opener_for(const std::string& name) -> std::unique_ptr<TableReader> (*)(const File&) {
  const std::string small = lower(name);
  if (small.starts_with('.') || small.starts_with('_')) return nullptr;
  if (small.ends_with(".parquet") || small.ends_with(".pqt")) return open_parquet;
  if (small.ends_with(".arrow")) return open_ipc;
  if (small.ends_with(".csv") || small.ends_with(".csv.gz"))
    return [](const File& file) { return open_csv(file); };
  // Named like a submission, so it must not be passed over in silence.
  if (!parse_iso_date(small.substr(0, 10))) return nullptr;
  return [](const File& file) -> std::unique_ptr<TableReader> {
    fail_data("{}: it is not CSV, Parquet or Arrow. Convert it.", printable(file.name()));
  };
}

}  // namespace

ModelOutput::ModelOutput(const OpenHub& hub, const JoinOptions& options)
    : hub_(hub), options_(options), specs_{{"model_id", Type::Text, Role::Key}} {
  const Tasks& tasks = hub.config.tasks();
  for (const std::string& column :
       names_of(tasks.task_ids) + Names{"output_type", "output_type_id"})
    specs_.push_back(tasks.spec(column));
  filter_ = Filter(options.where, fields_of(specs_));
  specs_.push_back({"value", Type::Double});
  for (const Field& field : tasks.task_ids)
    filter_.require_known(field.name, tasks.listed.at(field.name).values());
  Values output_types;
  for (const OutputType type : kOutputTypes) output_types.emplace_back(name_of(type));
  filter_.require_known("output_type", output_types);
  if (options.table == nullptr) list_files();
  else if (!options.model_output.empty())
    fail_usage("Give either a table or --model-output, not both.");
}

void ModelOutput::list_files() {
  if (!options_.model_output.empty())
    elsewhere_ = Folder::open(options_.model_output, hub_.context.options());
  const std::string root = elsewhere_ ? "" : declared_folder(hub_.store.folder());
  const Names round_columns = hub_.config.tasks().round_columns();
  const bool named_by_date =
      round_columns.size() == 1 && hub_.config.tasks().type_of(round_columns[0]) == Type::Date &&
      std::ranges::all_of(hub_.config.tasks().rounds,
                          [&](const Round& round) { return round.variable == round_columns[0]; });
  for (const FolderEntry& entry :
       (elsewhere_ ? *elsewhere_ : hub_.store.folder()).list(root, /*recursive=*/true)) {
    const Names parts =
        split(std::string_view(entry.path)
                  .substr(root.empty() ? 0 : std::min(root.size() + 1, entry.path.size())),
              '/');
    const Day round = parse_iso_date(parts.back().substr(0, 10)).value_or(kNoDay);
    if (opener_for(parts.back()) == nullptr || parts[0].starts_with('.') ||
        (parts.size() == 1 && (round == kNoDay || parts[0].size() < 12)))
      continue;
    // Outside a model's folder, a file is named ROUND-MODEL.EXTENSION.
    std::string model =
        parts.size() > 1 ? parts[0] : parts[0].substr(11, parts[0].find('.', 11) - 11);
    if (model.starts_with("model_id=")) model.erase(0, 9);
    if (!is_utf8(model)) model = printable(model);
    add_once(models_, model);
    if (!filter_.allows("model_id", Value(model)) ||
        (named_by_date && round != kNoDay && !filter_.allows(round_columns[0], Value(round))))
      continue;
    files_.push_back({entry, model, round});
  }
  filter_.require_known("model_id", Values(models_.begin(), models_.end()));
}

Names ModelOutput::rounds() const {
  Names rounds;
  for (const Submission& file : files_) {
    if (file.round != kNoDay) add_once(rounds, format_date(file.round));
  }
  std::ranges::sort(rounds);
  return rounds;
}

Frame ModelOutput::read_rows(TableReader& reader, const std::string& file,
                             const std::string& model) const {
  const Names stored = reader.column_names();
  ColumnSpecs specs;
  for (const ColumnSpec& spec : specs_) {
    const auto always_used = [&] {
      return std::ranges::all_of(hub_.config.tasks().model_tasks,
                                 [&](const ModelTask& task) { return task.uses(spec.name); });
    };
    if (spec.name == "model_id" && (!model.empty() || !contains(stored, spec.name))) continue;
    if (contains(stored, spec.name)) specs.push_back(spec);
    else if (spec.name == "output_type" || spec.name == "value" || always_used())
      fail_data("{}: it has no column {}.{} Add it.", printable(file), quote(spec.name),
                did_you_mean(spec.name, stored));
  }
  Batch batch = reader.read_all(specs);
  batch.require_clean("Correct it.");
  if (!batch.rows.has("model_id"))
    batch.rows.set("model_id", Column::constant(Type::Text, Value(model.empty() ? "model" : model),
                                                batch.rows.size()));
  return filter_.apply(batch.rows.conform(fields()));
}

void ModelOutput::read(const std::function<Finish(const Frame&)>& work) const {
  if (options_.table != nullptr) {
    const Frame rows = read_rows(*open_stream(options_.table), "the table", "");
    return run_in_order(hub_.context, 1, [&](size_t) { return work(rows); });
  }
  if (models_.empty()) {
    fail_data("{}: there is no model output. Give its folder with --model-output.",
              printable(elsewhere_ ? options_.model_output : declared_folder(hub_.store.folder())));
  }
  Names unreadable;
  run_in_order(hub_.context, files_.size(), [&](size_t i) -> Finish {
    hub_.context.progress("Reading model output", static_cast<int64_t>(i), std::ssize(files_));
    const Submission& submission = files_[i];
    const File file = (elsewhere_ ? *elsewhere_ : hub_.store.folder()).file(submission.entry);
    Frame rows;
    try {
      rows = read_rows(*opener_for(submission.entry.name())(file), file.name(), submission.model);
    } catch (const DataError& error) {
      if (!options_.skip_unreadable)
        fail_data("{}\nTo go on without such files, give --skip-unreadable.", error.what());
      return [&unreadable, message = std::string(error.what())] { unreadable.push_back(message); };
    }
    return work(rows);
  });
  for (const std::string& message : unreadable) hub_.context.warn("Skipped " + message);
}

}  // namespace hubtarget

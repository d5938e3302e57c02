#include "evaluate/model_output.h"

#include "base/errors.h"
#include "config/hubverse/admin.h"
#include "evaluate/sample_runs.h"
#include "evaluate/unreadable.h"
#include "io/formats/arrow_import.h"
#include "io/formats/csv_reader.h"
#include "io/formats/parquet_reader.h"

namespace hubtarget {
namespace {

// A submission is named ROUND-MODEL.EXTENSION, where the round is usually an ISO date.
constexpr size_t kRoundLength = std::string_view("2024-12-11").size();
constexpr size_t kModelStart = kRoundLength + 1;

/// kNoDay if the name does not begin with a date.
Day round_in_name(const std::string& name) {
  return parse_iso_date(name.substr(0, kRoundLength)).value_or(kNoDay);
}

bool has_model_in_name(const std::string& name) {
  return round_in_name(name) != kNoDay && name.size() > kModelStart;
}

using SubmissionOpener = std::unique_ptr<TableReader> (*)(const File&);

/// Null for a file that holds no table, such as a README.
SubmissionOpener opener_for(const std::string& name) {
  const std::string lowercase = lower(name);
  if (lowercase.starts_with('.') || lowercase.starts_with('_')) return nullptr;
  if (lowercase.ends_with(".parquet") || lowercase.ends_with(".pqt")) return open_parquet;
  if (lowercase.ends_with(".arrow")) return open_ipc;
  if (lowercase.ends_with(".csv") || lowercase.ends_with(".csv.gz"))
    return [](const File& file) { return open_csv(file); };
  if (round_in_name(lowercase) == kNoDay) return nullptr;
  // It is named like a submission, so it must not be passed over in silence.
  return [](const File& file) -> std::unique_ptr<TableReader> {
    fail_at({file.name()}, "it is not CSV, Parquet or Arrow. Convert it.");
  };
}

/// The folders below `root` that lead to a file, and then its name.
Names steps_below(const std::string& root, std::string_view path) {
  if (!root.empty()) path.remove_prefix(std::min(root.size() + 1, path.size()));
  return split(path, '/');
}

bool is_submission_path(const Names& steps) {
  const std::string& name = steps.back();
  if (opener_for(name) == nullptr || steps[0].starts_with('.')) return false;
  const bool is_in_folder = steps.size() > 1;
  return is_in_folder || has_model_in_name(name);
}

/// By a partition key, or else the first folder, or else the file's name. Empty if none says.
std::string model_in_path(const Names& steps, const Partition& partition) {
  if (const Value* key = find_key(partition, "model_id")) return format_value(*key, Type::Text);
  if (steps.size() > 1 && !contains(steps[0], '=')) return steps[0];
  const std::string& name = steps.back();
  if (!has_model_in_name(name)) return "";
  return name.substr(kModelStart, name.find('.', kModelStart) - kModelStart);
}

/// The task ID of dates that names every round, if any. A file's name then gives its value.
std::optional<ColumnSpec> dated_round_column(const Tasks& tasks) {
  const Names columns = tasks.round_columns();
  if (columns.size() != 1 || tasks.type_of(columns[0]) != Type::Date) return std::nullopt;
  const auto is_named_by_it = [&](const Round& round) { return round.variable == columns[0]; };
  if (!std::ranges::all_of(tasks.rounds, is_named_by_it)) return std::nullopt;
  return tasks.spec(columns[0]);
}

/// A file may lack a task ID for which some model task has no use.
bool is_required_of_submissions(const Tasks& tasks, const std::string& column) {
  return contains(Names{"model_id", "output_type", "value"}, column) ||
         std::ranges::all_of(tasks.model_tasks,
                             [&](const ModelTask& task) { return task.uses(column); });
}

}  // namespace

Rows rows_of_type(const Frame& rows, OutputType type) {
  return rows["output_type"].rows_where(
      [type](const Value& name) { return output_type_named(name) == type; });
}

ModelOutput::ModelOutput(const OpenHub& hub, const JoinOptions& options)
    : hub_(hub), options_(options), specs_{{"model_id", Type::Text, Role::Key}} {
  const Tasks& tasks = hub.config.tasks();
  for (const std::string& column :
       names_of(tasks.task_ids) + Names{"output_type", "output_type_id"}) {
    specs_.push_back(tasks.spec(column));
  }
  filter_ = Filter(options.where, fields_of(specs_));
  specs_.push_back({"value", Type::Double});
  for (const Field& field : tasks.task_ids)
    filter_.require_known(field.name, tasks.listed.at(field.name).values());
  Values output_types;
  for (const OutputType type : kOutputTypes) output_types.emplace_back(name_of(type));
  filter_.require_known("output_type", output_types);
  if (options.table != nullptr && !options.model_output.empty())
    fail_usage("Give either a table or --model-output, not both.");
  if (options.table == nullptr) list_files();
}

void ModelOutput::list_files() {
  if (!options_.model_output.empty())
    elsewhere_ = Folder::open(options_.model_output, hub_.context.options());
  const std::string root = elsewhere_ ? "" : model_output_folder(hub_.store.folder());
  const std::optional<ColumnSpec> round_column = dated_round_column(hub_.config.tasks());
  // For each model and round that has partitions, its position in `files_`.
  std::map<std::pair<std::string, Day>, size_t> partitioned;
  for (const FolderEntry& entry : folder().list(root, /*recursive=*/true)) {
    const Names steps = steps_below(root, entry.path);
    if (!is_submission_path(steps)) continue;
    const auto partition = parse_partition(join(Names(steps.begin(), steps.end() - 1), "/"));
    if (!partition)
      fail_at({entry.path}, "a key of its path is empty or repeats. Rename the folder.");
    std::string model = model_in_path(steps, *partition);
    if (!is_utf8(model)) model = printable(model);
    add_once(models_, model);

    Day round = round_in_name(steps.back());
    if (round_column) {
      if (const auto key = path_value(*partition, *round_column)) round = key->value.day();
      if (round != kNoDay && !filter_.allows(round_column->name, Value(round))) continue;
    }
    if (!can_pass(model, *partition)) continue;

    size_t submission = files_.size();
    if (!partition->empty())
      submission = partitioned.try_emplace({model, round}, submission).first->second;
    if (submission == files_.size()) files_.push_back({.model = model, .round = round});
    files_[submission].parts.push_back({entry, *partition});
  }
  has_files_ = !models_.empty();
  // A file whose path names no model may hold any, so then no model can be called unknown.
  const bool knows_every_model = !contains(models_, "");
  std::erase(models_, "");
  if (knows_every_model) filter_.require_known("model_id", Values(models_.begin(), models_.end()));
}

bool ModelOutput::can_pass(const std::string& model, const Partition& partition) const {
  if (!model.empty() && !filter_.allows("model_id", Value(model))) return false;
  // A value with a problem passes, so that reading the file reports it.
  return std::ranges::all_of(specs_, [&](const ColumnSpec& spec) {
    const auto path = path_value(partition, spec);
    return !path || !path->problem.empty() || filter_.allows(spec.name, path->value);
  });
}

Names ModelOutput::rounds() const {
  Names rounds;
  for (const Submission& file : files_) {
    if (file.round != kNoDay) add_once(rounds, format_date(file.round));
  }
  std::ranges::sort(rounds);
  return rounds;
}

Frame ModelOutput::read_part(TableReader& reader, const std::string& file, const std::string& model,
                             const Partition& partition) const {
  const Names stored = reader.column_names();
  ColumnSpecs specs;
  std::vector<PathValue> from_path;
  for (const ColumnSpec& spec : specs_) {
    if (spec.name == "model_id" && !model.empty()) continue;
    const auto path = path_value(partition, spec);
    if (path) from_path.push_back(*path);
    if (contains(stored, spec.name)) {
      specs.push_back(spec);
    } else if (!path && is_required_of_submissions(hub_.config.tasks(), spec.name)) {
      fail_at({file}, "it has no column {}.{} Add it.", quote(spec.name),
              did_you_mean(spec.name, stored));
    }
  }
  const Fields runs = run_fields(hub_.config.tasks());
  for (const Field& field : runs) {
    const ColumnSpec spec{field.name, field.type, Role::Key};
    if (contains(stored, spec.name)) specs.push_back(spec);
    if (const auto path = path_value(partition, spec)) from_path.push_back(*path);
  }
  Batch batch = reader.read_all(specs);
  add_path_values(batch, from_path);
  batch.require_clean("Correct it.");
  if (!model.empty())
    batch.rows.set("model_id", Column::constant(Type::Text, Value(model), batch.rows.size()));
  const bool has_runs =
      std::ranges::any_of(runs, [&](const Field& field) { return batch.rows.has(field.name); });
  return batch.rows.conform(has_runs ? fields() + runs : fields());
}

Frame ModelOutput::read_rows(const Submission& submission) const {
  std::vector<Frame> parts;
  // Only some of the parts may have the columns of runs.
  Fields widest;
  for (const Part& part : submission.parts) {
    const File file = folder().file(part.entry);
    parts.push_back(read_part(*opener_for(part.entry.name())(file), file.name(), submission.model,
                              part.partition));
    if (parts.back().names().size() > widest.size()) widest = parts.back().fields();
  }
  for (Frame& part : parts) part = part.conform(widest);
  return finish(parts.size() == 1 ? parts[0] : Frame::concat(parts));
}

Frame ModelOutput::finish(const Frame& rows) const {
  const Names runs = without(rows.names(), names_of(fields()));
  return filter_.apply(runs.empty() ? rows : with_numbered_samples(rows, runs));
}

Frame ModelOutput::read_table() const {
  const auto reader = open_stream(options_.table);
  const std::string model = contains(reader->column_names(), "model_id") ? "" : "model";
  return finish(read_part(*reader, "the table", model, Partition()));
}

void ModelOutput::read_files(const std::function<Finish(const Frame&)>& work) const {
  if (!has_files_) {
    fail_at({elsewhere_ ? options_.model_output : model_output_folder(hub_.store.folder())},
            "there is no model output. Give its folder with --model-output.");
  }
  Names unreadable;
  run_in_order(hub_.context, files_.size(), [&](size_t i) -> Finish {
    hub_.context.progress("Reading model output", static_cast<int64_t>(i), std::ssize(files_));
    Frame rows;
    try {
      rows = read_rows(files_[i]);
    } catch (const DataError& error) {
      fail_unless_skipped(error, options_.skip_unreadable);
      std::string problem = error.what();
      const int64_t others = std::ssize(files_[i].parts) - 1;
      if (others > 0) {
        problem +=
            fmt::format(" So were {} of its model and round.", count_of(others, "other partition"));
      }
      return [&unreadable, problem] { unreadable.push_back(problem); };
    }
    return work(rows);
  });
  for (const std::string& problem : unreadable) warn_of_skipped_file(hub_.context, problem);
}

void ModelOutput::read(const std::function<Finish(const Frame&)>& work) const {
  if (options_.table == nullptr) {
    read_files(work);
    return;
  }
  const Frame rows = read_table();
  const Finish last_step = work(rows);
  if (last_step) last_step();
}

}  // namespace hubtarget

#include "evaluate/model_output.h"

#include "base/errors.h"
#include "config/hubverse/admin.h"
#include "io/formats/arrow_import.h"
#include "io/formats/csv_reader.h"
#include "io/formats/parquet_reader.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

std::string declared_folder(const Folder& hub) {
  const std::optional<Json> admin = read_admin(hub);
  std::string folder = admin ? admin->text_or("model_output_dir", "model-output") : "model-output";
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
    fail_at({file.name()}, "it is not CSV, Parquet or Arrow. Convert it.");
  };
}

/// The columns by which scenario hubs tell samples apart.
Fields run_fields(const Tasks& tasks) {
  Fields fields{{"run_grouping", Type::Text}, {"stochastic_run", Type::Text}};
  std::erase_if(fields, [&](const Field& field) { return tasks.type_of(field.name).has_value(); });
  return fields;
}

/// Replaces the `runs` columns. Where they tell samples apart, each combination of them and of
/// `output_type_id` becomes an ID, from 1 in their order.
Frame with_numbered_samples(const Frame& rows, const Names& runs) {
  Frame result = rows.select(without(rows.names(), runs));
  const Rows samples = rows_of_type(rows, OutputType::Sample);
  const Frame keys = rows.select(runs + Names{"output_type_id"}).take(samples);
  const Groups groups = group_rows(keys);
  Frame distinct = keys.take(groups.first_row);
  if (group_rows(distinct.select({"output_type_id"})).size() == groups.size()) return result;

  // Runs are numbers that may be written as 1 or as 1.0.
  for (const std::string& column : runs)
    distinct.set(column, distinct[column].map(Type::Text, [](const Value& run) {
      const Value number = comparable_id(run);
      return number.is_text() || number.is_null()
                 ? run
                 : Value(fmt::format("{:>20}", format_number(number.number())));
    }));
  const Column ids = rows["output_type_id"].coded();
  Values levels = ids.levels();
  Codes level_of(groups.size());
  const Groups equal = group_rows(distinct);
  const Rows order = order_rows(distinct.take(equal.first_row));
  for (size_t i = 0; i < order.size(); ++i) {
    level_of[order[i]] = static_cast<int32_t>(levels.size());
    levels.push_back(parse_value(std::to_string(i + 1), ids.type()).value_or(Value()));
  }
  Codes codes = ids.codes();
  for (size_t i = 0; i < samples.size(); ++i)
    codes[samples[i]] = level_of[equal.of_row[groups.of_row[i]]];
  return result.set("output_type_id", Column::recode(ids.type(), levels, std::move(codes)));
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
  std::map<std::pair<std::string, Day>, size_t> partitioned;
  for (const FolderEntry& entry :
       (elsewhere_ ? *elsewhere_ : hub_.store.folder()).list(root, /*recursive=*/true)) {
    const Names parts =
        split(std::string_view(entry.path)
                  .substr(root.empty() ? 0 : std::min(root.size() + 1, entry.path.size())),
              '/');
    const std::string& name = parts.back();
    Day round = parse_iso_date(name.substr(0, 10)).value_or(kNoDay);
    // Outside a model's folder, a file is named ROUND-MODEL.EXTENSION.
    const bool names_model = round != kNoDay && name.size() >= 12;
    if (opener_for(name) == nullptr || parts[0].starts_with('.') ||
        (parts.size() == 1 && !names_model))
      continue;
    const auto partition = parse_partition(join(Names(parts.begin(), parts.end() - 1), "/"));
    if (!partition)
      fail_at({entry.path}, "a key of its path is empty or repeats. Rename the folder.");
    const Value* key = find_key(*partition, "model_id");
    std::string model;
    if (key != nullptr) model = format_value(*key, Type::Text);
    else if (parts.size() > 1 && !contains(parts[0], '=')) model = parts[0];
    else if (names_model) model = name.substr(11, name.find('.', 11) - 11);
    if (!is_utf8(model)) model = printable(model);
    add_once(models_, model);
    if (const auto path = named_by_date
                              ? path_value(*partition, hub_.config.tasks().spec(round_columns[0]))
                              : std::nullopt)
      round = path->value.day();
    if ((!model.empty() && !filter_.allows("model_id", Value(model))) || !can_pass(*partition) ||
        (named_by_date && round != kNoDay && !filter_.allows(round_columns[0], Value(round))))
      continue;
    const bool is_part = !partition->empty();
    const size_t index = is_part
                             ? partitioned.try_emplace({model, round}, files_.size()).first->second
                             : files_.size();
    if (index == files_.size()) files_.push_back({{}, model, round});
    files_[index].parts.push_back({entry, *partition});
  }
  has_files_ = !models_.empty();
  if (std::erase(models_, "") == 0)
    filter_.require_known("model_id", Values(models_.begin(), models_.end()));
}

bool ModelOutput::can_pass(const Partition& partition) const {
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
    const auto always_used = [&] {
      return std::ranges::all_of(hub_.config.tasks().model_tasks,
                                 [&](const ModelTask& task) { return task.uses(spec.name); });
    };
    if (spec.name == "model_id" && !model.empty()) continue;
    const auto path = path_value(partition, spec);
    if (path) from_path.push_back(*path);
    if (contains(stored, spec.name)) specs.push_back(spec);
    else if (!path &&
             (contains(Names{"model_id", "output_type", "value"}, spec.name) || always_used()))
      fail_at({file}, "it has no column {}.{} Add it.", quote(spec.name),
              did_you_mean(spec.name, stored));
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
  Fields widest;
  for (const Part& part : submission.parts) {
    const File file = (elsewhere_ ? *elsewhere_ : hub_.store.folder()).file(part.entry);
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

void ModelOutput::read(const std::function<Finish(const Frame&)>& work) const {
  if (options_.table != nullptr) {
    const auto reader = open_stream(options_.table);
    const Frame rows = finish(read_part(
        *reader, "the table", contains(reader->column_names(), "model_id") ? "" : "model", {}));
    return run_in_order(hub_.context, 1, [&](size_t) { return work(rows); });
  }
  if (!has_files_) {
    fail_at({elsewhere_ ? options_.model_output : declared_folder(hub_.store.folder())},
            "there is no model output. Give its folder with --model-output.");
  }
  Names unreadable;
  run_in_order(hub_.context, files_.size(), [&](size_t i) -> Finish {
    hub_.context.progress("Reading model output", static_cast<int64_t>(i), std::ssize(files_));
    Frame rows;
    try {
      rows = read_rows(files_[i]);
    } catch (const DataError& error) {
      if (!options_.skip_unreadable)
        fail_data("{}\nTo go on without such files, give --skip-unreadable.", error.what());
      const int64_t others = std::ssize(files_[i].parts) - 1;
      const std::string rest = others == 0 ? ""
                                           : fmt::format(" So were {} of its model and round.",
                                                         count_of(others, "other partition"));
      return [&unreadable, message = error.what() + rest] { unreadable.push_back(message); };
    }
    return work(rows);
  });
  for (const std::string& message : unreadable) hub_.context.warn("Skipped " + message);
}

}  // namespace hubtarget

#include "storage/open_hub.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/dialect.h"

namespace hubtarget {
namespace {

/// A file's columns with those of its path. In CSV, a column that the config does not know counts
/// as a date if its first cells are dates, since inference has nothing else to go by.
std::vector<StoredColumn> stored_columns(const DataFile& file, const Folder& hub,
                                         const Tasks& tasks) {
  const auto reader = file.open(hub);
  std::vector<StoredColumn> columns = reader->columns();
  const Names names = reader->column_names();
  const bool dated = std::ranges::any_of(names, [&](const std::string& name) {
    return contains(tasks.target_date_columns(), name) || name == "date" || name == "time";
  });
  ColumnSpecs specs;
  for (const std::string& name : names) specs.push_back({name, Type::Date, Role::Key});
  if (const auto decode = file.is_parquet || dated ? nullptr : reader->next(specs, nullptr)) {
    const Batch sample = decode();
    for (StoredColumn& column : columns) {
      const bool faulty =
          std::ranges::find(sample.faults, column.name, &Fault::column) != sample.faults.end();
      if (!faulty && sample.rows.size() > 0 && !sample.rows[column.name].is_null(0))
        column.type = Type::Date;
    }
  }
  for (const auto& [key, value] : file.partition) {
    const bool is_date = value.is_text() && parse_iso_date(value.text());
    if (!contains(names, key)) columns.push_back({key, is_date ? Type::Date : Type::Text, ""});
  }
  return columns;
}

}  // namespace

Names likely_strata(const Tasks& tasks) {
  Names strata;
  for (const Field& field : tasks.task_ids) {
    if (field.type != Type::Date && field.name != "horizon" && !field.name.starts_with("scenario"))
      strata.push_back(field.name);
  }
  return without(strata, tasks.round_columns());
}

OpenHub::OpenHub(const std::string& address, const HubOptions& options, Access access)
    : context_(options) {
  if (access == Access::Write && address.find("://") != std::string::npos) {
    fail_usage(
        "{} is not a folder, and hubs publish from git. Run this command in a clone of the hub's "
        "repository.",
        quote(address));
  }
  folder_ = Folder::open(address, options);
  if (const auto root = folder_->local_root()) {
    lock_.emplace(*root, access, context_);
    if (access == Access::Write) Transaction::recover(*root);
  }
}

std::optional<std::string> OpenHub::read(const std::string& path, int64_t limit) const {
  const auto file = folder_->file_at(path);
  return file ? std::optional(file->read(limit)) : std::nullopt;
}

const Tasks& OpenHub::tasks() const {
  if (tasks_) return *tasks_;
  auto text = read(kTasksPath, limits::kJsonBytes);
  if (!text)
    fail_data(
        "{}: there is no such file, so this is not a hub. Run the command in the hub's top folder, "
        "or give its path.",
        kTasksPath);
  tasks_hash_ = std::hash<std::string>()(*text);
  return tasks_.emplace(Tasks::parse(kTasksPath, std::move(*text)));
}

const TaskMatcher& OpenHub::matcher() const {
  return matcher_ ? *matcher_ : matcher_.emplace(tasks());
}

const std::optional<TargetDataConfig>& OpenHub::config() const {
  if (config_) return *config_;
  auto text = read(kTargetDataPath, limits::kJsonBytes);
  if (!text) return config_.emplace();
  config_hash_ = std::hash<std::string>()(*text);
  return config_.emplace(TargetDataConfig::parse(kTargetDataPath, std::move(*text), tasks()));
}

size_t OpenHub::config_stamp() const {
  tasks();
  config();
  return tasks_hash_ * 31 + config_hash_;
}

const Dataset& OpenHub::dataset(DatasetKind kind) const {
  auto& dataset = datasets_[static_cast<size_t>(kind)];
  return dataset ? *dataset : dataset.emplace(Dataset::find(*folder_, kind));
}

Schema OpenHub::inferred_schema(DatasetKind kind) const {
  tasks();
  if (!dataset(kind).files.empty())
    return infer_schema(kind, stored_columns(dataset(kind).files[0], *folder_, tasks()), tasks());
  if (kind == DatasetKind::TimeSeries)
    return new_time_series_schema(tasks(), likely_strata(tasks()), /*versioned=*/true);
  return new_oracle_schema(tasks(), time_series().unit, time_series().date_column);
}

const Schema& OpenHub::schema(DatasetKind kind) const {
  auto& schema = schemas_[static_cast<size_t>(kind)];
  if (schema) return *schema;
  tasks();
  const auto& declared = config();
  return schema.emplace(!declared                         ? inferred_schema(kind)
                        : kind == DatasetKind::TimeSeries ? declared->time_series
                                                          : declared->oracle);
}

Schema OpenHub::stored_schema(DatasetKind kind) const {
  Schema bound = schema(kind);
  if (dataset(kind).files.empty()) return bound;
  const DataFile& first = dataset(kind).files[0];
  Names names = first.open(*folder_)->column_names();
  // A column that is only in the path has no stored place, so it keeps the schema's.
  for (size_t i = 0; i < bound.columns.size(); ++i) {
    const std::string& name = bound.columns[i].stored_name();
    if (first.partition_value(name) != nullptr && !contains(names, name))
      names.insert(
          names.begin() + std::min<ptrdiff_t>(static_cast<ptrdiff_t>(i), std::ssize(names)), name);
  }
  for (const auto& key : first.partition) add_once(names, key.first);
  bound.bind(names, tasks());
  return bound;
}

const Schema& OpenHub::time_series() const {
  const Schema& found = schema(DatasetKind::TimeSeries);
  if (found.date_column.empty())
    fail_data("{}: {}", printable(dataset(DatasetKind::TimeSeries).path), found.date_problem);
  return found;
}

std::string OpenHub::definitions_name() const {
  return context_.options().definitions.empty() ? kDefinitionsPath : context_.options().definitions;
}

std::filesystem::path OpenHub::definitions_path() const {
  const std::string& given = context_.options().definitions;
  return given.empty() ? folder_->local_root().value_or("") / kDefinitionsPath
                       : std::filesystem::path(given);
}

const std::optional<std::string>& OpenHub::definitions_text() const {
  if (definitions_text_) return *definitions_text_;
  const std::string& given = context_.options().definitions;
  auto text = given.empty()
                  ? read(kDefinitionsPath, limits::kDefinitionsBytes)
                  : File::given(given, limits::kDefinitionsBytes).read(limits::kDefinitionsBytes);
  if (given.empty() && !text && folder_->local_root() &&
      folder_->find("hub-config/target-definitions.yaml")) {
    fail_data(
        "hub-config/target-definitions.yaml: this file is not read. Rename it to end in .yml.");
  }
  Names ignored;
  if (text) text = decode_text(std::move(*text), definitions_name(), {}, ignored);
  return definitions_text_.emplace(std::move(text));
}

const Definitions& OpenHub::definitions() const {
  if (definitions_) return *definitions_;
  return definitions_.emplace(definitions_name(), definitions_text(), *folder_, tasks(),
                              schema(DatasetKind::TimeSeries), context_);
}

void OpenHub::adopt_schema(const Schema& time_series) {
  definitions_.reset();
  schemas_ = {time_series, std::nullopt};
}

void OpenHub::adopt_definitions(std::string text) {
  definitions_.reset();
  definitions_text_.emplace(std::move(text));
}

}  // namespace hubtarget

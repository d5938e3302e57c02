#include "config/hub_config.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "base/lazy.h"
#include "config/hubverse/admin.h"
#include "io/messy/dialect.h"

namespace hubtarget {

/// The config files as they are on disk.
struct HubConfig::Files {
  Files(const Folder& hub, const Context& command, InferSchema infer)
      : folder(hub), context(command), infer_stored(std::move(infer)) {}

  /// A parsed file, with its text.
  template <class T>
  struct Parsed {
    std::optional<std::string> text;
    T content;
  };

  std::optional<std::string> read(const std::string& path, int64_t limit) const {
    const auto file = folder.file_at(path);
    if (!file) return std::nullopt;
    return file->read(limit);
  }

  Parsed<Tasks> read_tasks() const {
    auto text = read(kTasksPath, limits::kJsonBytes);
    if (!text) {
      fail_at({kTasksPath},
              "there is no such file, so this is not a hub. Run the command in the hub's top "
              "folder, or give its path.");
    }
    return {text, Tasks::parse(kTasksPath, *text)};
  }

  Parsed<std::optional<TargetDataConfig>> read_target_data() const {
    const Tasks& known_tasks = tasks.get().content;
    auto text = read(kTargetDataPath, limits::kJsonBytes);
    if (!text) return {};
    return {text, TargetDataConfig::parse(kTargetDataPath, *text, known_tasks)};
  }

  TimeZone read_time_zone() const {
    try {
      const std::optional<Json> admin = read_admin(folder);
      if (!admin) return {};
      const auto name = admin->find("timezone");
      if (!name) return {};
      if (const auto zone = TimeZone::named(name->text())) return *zone;
      name->fail(fmt::format(
          "this machine knows no time zone {}. Give a name such as America/New_York, or install "
          "tzdata.",
          quote(name->text())));
    } catch (const DataError& error) {
      context.warn(fmt::format("{} Until then, days are those of UTC.", error.what()));
      return {};
    }
  }

  std::string definitions_name() const {
    const std::string& given = context.options().definitions;
    return given.empty() ? kDefinitionsPath : given;
  }

  std::optional<std::string> read_definitions() const {
    const std::string& given = context.options().definitions;
    std::optional<std::string> text;
    if (given.empty()) {
      text = read(kDefinitionsPath, limits::kDefinitionsBytes);
    } else {
      text = File::given(given, limits::kDefinitionsBytes).read(limits::kDefinitionsBytes);
    }
    if (!text && folder.local_root() && folder.find("hub-config/target-definitions.yaml")) {
      fail_at({"hub-config/target-definitions.yaml"},
              "this file is not read. Rename it to end in .yml.");
    }
    if (!text) return text;
    Names ignored;
    return decode_text(std::move(*text), definitions_name(), {}, ignored);
  }

  const Folder& folder;
  const Context& context;
  InferSchema infer_stored;
  Lazy<Parsed<Tasks>> tasks{[this] { return read_tasks(); }};
  Lazy<TimeZone> time_zone{[this] { return read_time_zone(); }};
  Lazy<TaskMatcher> matcher{[this] { return TaskMatcher(tasks.get().content); }};
  Lazy<Parsed<std::optional<TargetDataConfig>>> target_data{[this] { return read_target_data(); }};
  Lazy<std::optional<std::string>> definitions_text{[this] { return read_definitions(); }};
};

/// What follows from the files, and from anything that takes the place of a part of them.
struct HubConfig::Derived {
  Derived(const Files& on_disk, std::optional<Schema> schema, std::optional<std::string> text)
      : files(on_disk), given_time_series(std::move(schema)), given_definitions(std::move(text)) {}

  const Schema& dated_time_series() const {
    const Schema& found = time_series.get();
    if (found.date_column.empty()) fail_at({found.inferred_from}, "{}", found.date_problem);
    return found;
  }

  Schema infer(DatasetKind kind) const {
    const Tasks& tasks = files.tasks.get().content;
    if (const auto stored = files.infer_stored(kind, tasks)) return *stored;
    if (kind == DatasetKind::TimeSeries)
      return new_time_series_schema(tasks, likely_strata(tasks), /*versioned=*/true);
    return new_oracle_schema(tasks, dated_time_series().unit, dated_time_series().date_column);
  }

  Schema find_schema(DatasetKind kind) const {
    if (kind == DatasetKind::TimeSeries && given_time_series) return *given_time_series;
    const auto& declared = files.target_data.get().content;
    if (!declared) return infer(kind);
    return kind == DatasetKind::TimeSeries ? declared->time_series : declared->oracle;
  }

  const std::optional<std::string>& definitions_text() const {
    return given_definitions ? given_definitions : files.definitions_text.get();
  }

  Definitions load_definitions() const {
    return {files.definitions_name(),
            definitions_text(),
            files.folder,
            files.tasks.get().content,
            time_series.get(),
            [this]() -> const Schema& { return oracle.get(); },
            files.context};
  }

  const Files& files;
  std::optional<Schema> given_time_series;
  std::optional<std::string> given_definitions;
  Lazy<Schema> time_series{[this] { return find_schema(DatasetKind::TimeSeries); }};
  Lazy<Schema> oracle{[this] { return find_schema(DatasetKind::Oracle); }};
  Lazy<Definitions> definitions{[this] { return load_definitions(); }};
};

HubConfig::HubConfig(const Folder& folder, const Context& context, InferSchema infer_stored)
    : HubConfig(std::make_shared<const Files>(folder, context, std::move(infer_stored)),
                /*time_series=*/std::nullopt, /*definitions_text=*/std::nullopt) {}

HubConfig::HubConfig(std::shared_ptr<const Files> files, std::optional<Schema> time_series,
                     std::optional<std::string> definitions_text)
    : files_(std::move(files)),
      derived_(std::make_shared<const Derived>(*files_, std::move(time_series),
                                               std::move(definitions_text))) {}

const Tasks& HubConfig::tasks() const { return files_->tasks.get().content; }

const TaskMatcher& HubConfig::matcher() const { return files_->matcher.get(); }

const std::optional<TargetDataConfig>& HubConfig::target_data() const {
  return files_->target_data.get().content;
}

const Schema& HubConfig::schema(DatasetKind kind) const {
  return kind == DatasetKind::TimeSeries ? derived_->time_series.get() : derived_->oracle.get();
}

Schema HubConfig::inferred_schema(DatasetKind kind) const { return derived_->infer(kind); }

const Schema& HubConfig::time_series() const { return derived_->dated_time_series(); }

const Definitions& HubConfig::definitions() const { return derived_->definitions.get(); }

const std::string& HubConfig::tasks_text() const { return *files_->tasks.get().text; }

const std::optional<std::string>& HubConfig::target_data_text() const {
  return files_->target_data.get().text;
}

const TimeZone& HubConfig::time_zone() const { return files_->time_zone.get(); }

std::string HubConfig::definitions_name() const { return files_->definitions_name(); }

std::filesystem::path HubConfig::definitions_path() const {
  const std::string& given = files_->context.options().definitions;
  if (!given.empty()) return given;
  return files_->folder.local_root().value_or("") / kDefinitionsPath;
}

const std::optional<std::string>& HubConfig::definitions_text() const {
  return derived_->definitions_text();
}

size_t HubConfig::stamp() const {
  const std::hash<std::optional<std::string>> hash;
  return hash(files_->tasks.get().text) * 31 + hash(files_->target_data.get().text);
}

HubConfig HubConfig::with_time_series(const Schema& schema) const {
  return {files_, schema, derived_->given_definitions};
}

HubConfig HubConfig::with_definitions(const std::string& text) const {
  return {files_, derived_->given_time_series, text};
}

Names likely_strata(const Tasks& tasks) {
  Names strata;
  for (const Field& field : tasks.task_ids) {
    const bool is_scenario = field.name.starts_with("scenario");
    if (field.type == Type::Date || field.name == "horizon" || is_scenario) continue;
    strata.push_back(field.name);
  }
  return without(strata, tasks.round_columns());
}

}  // namespace hubtarget

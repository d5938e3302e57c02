#include "storage/dataset.h"

#include "base/errors.h"
#include "io/formats/csv_reader.h"
#include "io/formats/parquet_reader.h"

namespace hubtarget {
namespace {

using Problem = LayoutProblem::Kind;

std::string extension_of(const FolderEntry& entry) {
  return std::filesystem::path(entry.path).extension();
}

bool names_dataset(const FolderEntry& entry, const std::string& dataset) {
  const std::string name = entry.name();
  return std::filesystem::path(name).stem() == dataset ||
         (name.starts_with(dataset + ".") &&
          (name.ends_with(".csv.gz") || name.ends_with(".parquet")));
}

/// By Arrow's convention these are no data. Nor is a README.
bool is_ignored(std::string_view relative) {
  return std::ranges::any_of(split(relative, '/'), [](const std::string& name) {
    return name.starts_with('.') || name.starts_with('_') || name.starts_with("README");
  });
}

void add_file(Dataset& dataset, const FolderEntry& entry, const Partition& partition) {
  const auto add_problem = [&](const char* message, bool readable) {
    dataset.problems.push_back({Problem::Extension, entry.path, message, readable});
  };
  const std::string extension = extension_of(entry);
  const bool is_parquet = extension == ".parquet";
  const bool is_csv = extension == ".csv";
  const bool is_compressed = entry.path.ends_with(".csv.gz");
  if (!is_parquet && !is_csv && !is_compressed) {
    add_problem(
        "It is neither .csv nor .parquet. Move it out of the dataset, and read it with "
        "`hubtarget ingest`.",
        /*readable=*/false);
    return;
  }
  dataset.files.push_back({entry, is_parquet, partition});
  if (is_compressed) {
    add_problem("It is compressed. Run `hubtarget convert --layout csv`.", /*readable=*/true);
  } else if (is_csv && entry.path != dataset.path) {
    add_problem("Only Parquet may be partitioned. Run `hubtarget convert --layout partitioned`.",
                /*readable=*/true);
  }
}

void add_folder(Dataset& dataset, const Folder& hub) {
  dataset.layout.kind = Layout::Kind::Partitioned;
  Names extensions;
  for (const FolderEntry& entry : hub.list(dataset.path, /*recursive=*/true)) {
    const std::string relative = entry.path.substr(dataset.path.size() + 1);
    if (is_ignored(relative)) {
      if (entry.name() != ".DS_Store") dataset.strays.push_back(entry);
      continue;
    }
    const auto partition =
        parse_partition(relative.substr(0, relative.size() - entry.name().size()));
    if (partition) {
      add_file(dataset, entry, *partition);
    } else {
      dataset.problems.push_back(
          {Problem::PartitionName, entry.path,
           "A folder has an empty or repeated key. Rename it to key=value."});
    }
    add_once(extensions, extension_of(entry));
  }
  if (extensions.size() > 1) {
    dataset.problems.push_back(
        {Problem::MixedExtensions, dataset.path,
         fmt::format("It mixes {}. Run `hubtarget convert --layout partitioned`.",
                     list_of(extensions)),
         /*readable=*/true});
  }
  if (!dataset.files.empty())
    dataset.layout.partition_by = keys_of_partition(dataset.files[0].partition);
}

/// The columns of `--partition-by` that this dataset has, or else its default.
Names choose_partition_keys(const Names& given, const Schema& schema, const Tasks& tasks) {
  Names allowed = schema.key_columns();
  if (schema.versioned()) add_once(allowed, std::string("as_of"));
  // Readers would pass over a folder that is named after such a column.
  std::erase_if(allowed, [](const std::string& column) { return is_ignored(column); });
  Names keys;
  for (const std::string& column : given) {
    const bool may_be_other_datasets =
        tasks.type_of(column) || column == "as_of" || column == "output_type";
    if (contains(allowed, column)) {
      add_once(keys, column);
    } else if (!may_be_other_datasets) {
      fail_usage("--partition-by: there is no key column {}.{}", quote(column),
                 suggest(column, allowed));
    }
  }
  // One option serves both datasets, so a dataset that has none of its columns takes the default.
  if (keys.empty()) return {schema.sort_columns(tasks).at(0)};
  return keys;
}

}  // namespace

bool is_harmless(const FolderEntry& stray) {
  const std::string name = stray.name();
  const bool is_writers_record = name == "_SUCCESS" || name == "_metadata" ||
                                 name == "_common_metadata" || name.starts_with("_committed_") ||
                                 name.ends_with(".crc");
  const bool is_in_stray_folder =
      is_ignored(std::filesystem::path(stray.path).parent_path().string());
  return stray.size == 0 ||
         (!is_in_stray_folder && (is_writers_record || name.starts_with("README")));
}

std::optional<Layout> Layout::chosen(const LayoutOptions& options, const Schema& schema,
                                     const Tasks& tasks) {
  if (options.name.empty() && options.partition_by.empty()) return std::nullopt;
  const Names names{"csv", "parquet", "partitioned"};  // in the order of `Kind`
  const auto found = std::ranges::find(names, options.name.empty() ? "partitioned" : options.name);
  if (found == names.end())
    fail_usage("--layout is {}.{}", quote(options.name), suggest(options.name, names));
  Layout layout{static_cast<Kind>(found - names.begin()), {}};
  if (layout.kind == Kind::Partitioned) {
    layout.partition_by = choose_partition_keys(options.partition_by, schema, tasks);
  } else if (!options.partition_by.empty()) {
    fail_usage("--partition-by needs --layout partitioned.");
  }
  return layout;
}

std::string Layout::path(DatasetKind dataset) const {
  std::string path = "target-data/" + name_of(dataset);
  if (kind == Kind::Csv) path += ".csv";
  if (kind == Kind::Parquet) path += ".parquet";
  return path;
}

const Value* DataFile::partition_value(const std::string& column) const {
  return find_key(partition, column);
}

std::unique_ptr<TableReader> DataFile::open(const Folder& hub) const {
  return is_parquet ? open_parquet(hub.file(entry)) : open_csv(hub.file(entry));
}

bool DataFile::hides_compression(const Folder& hub) const {
  return entry.path.ends_with(".csv") && hub.file(entry).is_gzip();
}

Dataset Dataset::find(const Folder& hub, DatasetKind kind) {
  Dataset dataset{kind};
  std::vector<FolderEntry> candidates = hub.list("target-data", /*recursive=*/false);
  std::erase_if(candidates,
                [&](const FolderEntry& entry) { return !names_dataset(entry, name_of(kind)); });
  if (candidates.empty()) return dataset;
  dataset.path = candidates[0].path;
  if (candidates.size() > 1) {
    for (size_t i = 1; i < candidates.size(); ++i) {
      dataset.problems.push_back({Problem::SeveralDatasets, candidates[i].path,
                                  fmt::format("{} is the {} dataset too. Keep only one of them.",
                                              printable(dataset.path), name_of(kind))});
    }
  } else if (candidates[0].is_folder) {
    add_folder(dataset, hub);
  } else {
    dataset.layout.kind =
        extension_of(candidates[0]) == ".parquet" ? Layout::Kind::Parquet : Layout::Kind::Csv;
    add_file(dataset, candidates[0], {});
  }
  return dataset;
}

std::vector<const DataFile*> Dataset::all_files() const {
  std::vector<const DataFile*> all;
  all.reserve(files.size());
  for (const DataFile& file : files) all.push_back(&file);
  return all;
}

bool Dataset::readable() const {
  return !files.empty() && std::ranges::all_of(problems, &LayoutProblem::readable);
}

void Dataset::require_readable() const {
  for (const LayoutProblem& problem : problems) {
    if (!problem.readable) fail_at({problem.file}, "{}", problem.message);
  }
  if (files.empty()) {
    fail_at({"target-data"}, "the hub has no {} dataset. Make one with `hubtarget {}`.",
            name_of(kind), kind == DatasetKind::TimeSeries ? "update" : "oracle");
  }
}

std::string Dataset::stamp() const {
  std::string stamp;
  for (const DataFile& file : files) stamp += file.entry.path + " " + file.entry.stamp + "\n";
  return stamp;
}

}  // namespace hubtarget

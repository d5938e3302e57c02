#include "storage/dataset_writer.h"

#include <map>
#include <set>

#include "base/errors.h"
#include "io/formats/csv_records.h"
#include "io/formats/parquet_reader.h"
#include "storage/csv_edit.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

/// Empty folders and the Finder's files go with it. Anything else is a DataError.
void remove_emptied_folder(Transaction& transaction, const std::string& path) {
  namespace fs = std::filesystem;
  const fs::path root = transaction.staging_root();
  for (const fs::directory_entry& left : fs::recursive_directory_iterator(root / path)) {
    const bool is_folder = left.is_directory() && !left.is_symlink();
    if (is_folder || left.path().filename() == ".DS_Store") continue;
    fail_at({left.path().lexically_relative(root).string()},
            "this is no data. Move it out, and run the command again.");
  }
  transaction.remove(path);
}

/// The name of each stored folder, by the name that we would give it. Another program may spell its
/// values in another way, with spaces for %20. Both end in "/".
std::map<std::string, std::string> stored_folder_spellings(const Dataset& dataset) {
  std::map<std::string, std::string> spellings;
  for (const DataFile& file : dataset.files) {
    const std::string folders = std::filesystem::path(file.entry.path).parent_path().string();
    for (const std::string& folder : split(folders, '/')) {
      const Partition partition = parse_partition(folder).value_or(Partition());
      spellings.emplace(format_partition(partition), folder + "/");
    }
  }
  return spellings;
}

DatasetWriter::Parts in_one_part(const Frame& rows) {
  return [&rows](const FrameSink& sink) { sink(rows); };
}

DatasetWriter::Parts parts_of(const NewParts& added) {
  return [&added](const FrameSink& sink) {
    for (const auto& part : added) sink(part().rows);
  };
}

}  // namespace

DatasetWriter::DatasetWriter(const OpenHub& hub, const Schema& schema, const Layout& layout)
    : hub_(hub),
      dataset_{.kind = schema.kind, .layout = layout},
      schema_(schema),
      path_(layout.path(schema.kind)),
      path_only_(layout.partition_by) {
  for (ColumnSpec& spec : schema_.columns) spec.stored_as.clear();
}

DatasetWriter::DatasetWriter(const OpenHub& hub, DatasetKind kind, const LayoutOptions& layout)
    : hub_(hub), dataset_(hub.store.dataset(kind)) {
  if (!dataset_.problems.empty()) {
    const LayoutProblem& problem = dataset_.problems[0];
    fail_at({problem.file}, "{}", problem.message);
  }
  schema_ = hub.store.stored_schema(hub.config.schema(kind), hub.config.tasks());
  if (dataset_.files.empty()) choose_new_layout(layout);
  else adopt_stored_layout(layout);
}

void DatasetWriter::choose_new_layout(const LayoutOptions& layout) {
  // An empty folder of the dataset's name is an invitation to partition.
  const bool is_invited = !dataset_.path.empty() && layout.partition_by.empty();
  const LayoutOptions options = is_invited ? LayoutOptions{"partitioned"} : layout;
  dataset_.layout = Layout::chosen(options, schema_, hub_.config.tasks()).value_or(Layout());
  path_ = dataset_.layout.path(dataset_.kind);
  path_only_ = dataset_.layout.partition_by;
}

void DatasetWriter::adopt_stored_layout(const LayoutOptions& layout) {
  const auto chosen = Layout::chosen(layout, schema_, hub_.config.tasks());
  if (chosen && chosen->kind != dataset_.layout.kind) {
    hub_.context.warn(format_message(
        "{} keeps its layout, since --layout applies to new datasets. Change it with "
        "`hubtarget convert`.",
        dataset_.path));
  }
  path_ = dataset_.path;
  const DataFile& first = dataset_.files[0];
  file_name_ = first.entry.name();
  path_only_ =
      without(dataset_.layout.partition_by, first.open(hub_.store.folder())->column_names());
  require_writable();
}

void DatasetWriter::require_writable() const {
  const std::string& file = dataset_.files[0].entry.path;
  if (!schema_.missing.empty() || !schema_.unexpected.empty()) {
    const bool lacks = !schema_.missing.empty();
    fail_at({file},
            "it {} {}, so it does not match the config. Correct hub-config/target-data.json, or "
            "the file{}.",
            lacks ? "lacks" : "has the undeclared column",
            list_of(lacks ? schema_.missing : schema_.unexpected),
            schema_.kind == DatasetKind::Oracle ? "; `hubtarget oracle --force` replaces it" : "");
  }
  const auto reader = dataset_.files[0].open(hub_.store.folder());
  for (const StoredColumn& column : reader->columns()) {
    const bool has_foreign_type =
        !column.type && !column.physical_type.empty() && column.physical_type != "null";
    if (has_foreign_type) {
      fail_at({file},
              "{} is stored as {}, which new rows cannot match. Run `hubtarget convert` first.",
              printable(column.name), printable(column.physical_type));
    }
  }
}

Frame DatasetWriter::as_stored(const Frame& rows, const Names& path_only) const {
  Frame stored(rows.size());
  for (const ColumnSpec& spec : schema_.columns) {
    if (!contains(path_only, spec.stored_name()))
      stored.set(spec.stored_name(), rows[spec.name].with_type(spec.type));
  }
  return stored;
}

Column DatasetWriter::partition_folders(const Frame& rows) const {
  Frame keys(rows.size());
  for (const std::string& key : dataset_.layout.partition_by) {
    const auto spec = std::ranges::find(schema_.columns, key, &ColumnSpec::stored_name);
    keys.set(key, rows[spec->name]);
  }
  const std::map<std::string, std::string> spellings = stored_folder_spellings(dataset_);
  const Groups groups = group_rows(keys);
  Values folders;
  for (const int32_t row : groups.first_row) {
    std::string folder = path_ + "/";
    for (const std::string& key : keys.names()) {
      const Value text = keys[key].is_null(row) ? Value() : Value(keys[key].format(row));
      const std::string canonical = format_partition({{key, text}});
      const auto stored = spellings.find(canonical);
      folder += stored == spellings.end() ? canonical : stored->second;
    }
    folders.emplace_back(folder);
  }
  return Column::recode(Type::Text, folders, groups.of_row);
}

/// Each partition's rows go to a new file, beside any that it has.
Names DatasetWriter::write_partitions(Transaction& transaction, const Frame& rows) const {
  const Column folders = partition_folders(rows);
  const GroupedRows by_folder(folders.codes(), folders.levels().size());
  Names created(by_folder.size());
  run_in_order(hub_.context, by_folder.size(), [&](size_t i) -> Finish {
    const std::string& folder = folders.levels()[i].text();
    std::string path = folder + file_name_;
    for (int number = 1; transaction.exists(path); ++number)
      path = fmt::format("{}part-{}.parquet", folder, number);
    const auto writer = parquet_writer(transaction.create(path));
    writer->write(as_stored(by_folder.size() == 1 ? rows : rows.take(by_folder[i]), path_only_));
    writer->finish();
    created[i] = path;
    return nullptr;
  });
  return created;
}

Names DatasetWriter::write(Transaction& transaction, const Parts& parts) const {
  if (dataset_.layout.kind == Layout::Kind::Partitioned) {
    transaction.stage_folder(path_);
    Names created;
    parts([&](const Frame& rows) {
      created = std::move(created) + write_partitions(transaction, rows);
    });
    return created;
  }
  OutputFile file = transaction.create(path_);
  std::unique_ptr<FrameWriter> writer;
  if (dataset_.layout.kind == Layout::Kind::Parquet) writer = parquet_writer(std::move(file));
  else writer = csv_writer(std::move(file), csv_style(schema_));
  parts([&](const Frame& rows) { writer->write(as_stored(rows, /*path_only=*/{})); });
  writer->finish();
  return {path_};
}

void DatasetWriter::write_over(Transaction& transaction, const Dataset& old,
                               const Frame& rows) const {
  write_over(transaction, old, in_one_part(rows));
}

void DatasetWriter::write_over(Transaction& transaction, const Dataset& old,
                               const Parts& parts) const {
  transaction.stage_folder("target-data");
  for (const DataFile& file : old.files) transaction.remove(file.entry.path);
  if (old.path != path_ && transaction.exists(old.path))
    remove_emptied_folder(transaction, old.path);
  RowBalance balance;
  const Names created = write(transaction, [&](const FrameSink& sink) {
    parts([&](const Frame& rows) {
      balance.added += std::ssize(rows);
      sink(rows);
    });
  });
  require_balance(transaction, created, balance);
}

void DatasetWriter::apply(Transaction& transaction, const DatasetEdit& edit,
                          const RowBalance& balance) const {
  Names created;
  if (dataset_.files.empty()) created = write(transaction, parts_of(edit.added));
  else created = edit_stored(transaction, edit);
  require_balance(transaction, created, balance);
}

std::string DatasetWriter::folder_to_stage(const DatasetEdit& edit) const {
  if (!edit.removed.empty() || edit.added.size() != 1 || dataset_.layout.partition_by.empty())
    return path_;
  const auto first_level = [&](const Value& folder) {
    return Value(folder.text().substr(0, folder.text().find('/', path_.size() + 1)));
  };
  const Column folders = partition_folders(edit.added[0]().rows).map(Type::Text, first_level);
  if (folders.levels().size() != 1) return path_;
  const std::string& folder = folders.levels()[0].text();
  const std::filesystem::path live = hub_.store.folder().local_root().value() / folder;
  const bool is_new = !std::filesystem::exists(std::filesystem::symlink_status(live));
  return is_new ? folder : path_;
}

Names DatasetWriter::edit_stored(Transaction& transaction, const DatasetEdit& edit) const {
  const DataFile& first = dataset_.files[0];
  if (dataset_.layout.kind == Layout::Kind::Csv) {
    CsvEdit lines{.removed = edit.removed_from(path_)};
    for (const auto& part : edit.added) {
      lines.added.emplace_back([&] {
        NewRows added = part();
        added.rows = as_stored(added.rows, /*path_only=*/{});
        return added;
      });
    }
    apply_edit(lines, hub_.store.folder().file(first.entry), csv_style(schema_),
               transaction.create(path_), hub_.context);
    return {path_};
  }
  if (dataset_.layout.kind == Layout::Kind::Parquet) {
    rewrite(transaction, first, edit.removed_from(path_), edit.added);
    return {path_};
  }
  transaction.stage_folder(folder_to_stage(edit));
  for (const DataFile& file : dataset_.files) {
    const Positions& removed = edit.removed_from(file.entry.path);
    if (!removed.empty()) rewrite(transaction, file, removed, /*added=*/{});
  }
  Names created;
  for (const auto& part : edit.added)
    created = std::move(created) + write_partitions(transaction, part().rows);
  return created;
}

void DatasetWriter::rewrite(Transaction& transaction, const DataFile& file,
                            const Positions& removed, const NewParts& added) const {
  const Names columns = file.open(hub_.store.folder())->column_names();
  Schema bound = schema_;
  bound.bind(columns, hub_.config.tasks());
  if (!bound.unexpected.empty()) {
    fail_at({file.entry.path},
            "rewriting it would lose {}, which the config does not declare. Declare it in {}, or "
            "remove it.",
            list_of(bound.unexpected), kTargetDataPath);
  }
  const bool keeps_rows = removed.size() < count_parquet_rows(hub_.store.folder().file(file.entry));
  if (!keeps_rows && dataset_.layout.kind == Layout::Kind::Partitioned) {
    transaction.remove(file.entry.path);
    return;
  }

  // Files of one dataset may lie at different depths, so each has its own keys.
  const Names path_only = without(keys_of_partition(file.partition), columns);
  const auto writer = parquet_writer(transaction.create(file.entry.path));
  if (keeps_rows) {
    scan(hub_, dataset_.kind, {.files = std::vector{&file}}, [&](const Batch& batch) -> Finish {
      const Rows kept = rows_if(batch.rows.size(),
                                [&](size_t row) { return !removed.contains(batch.position(row)); });
      const Frame rows = kept.size() == batch.rows.size() ? batch.rows : batch.rows.take(kept);
      return [&writer, stored = as_stored(rows, path_only)] { writer->write(stored); };
    });
  }
  for (const auto& part : added) writer->write(as_stored(part().rows, path_only));
  // A file with no rows needs its columns too.
  if (added.empty()) writer->write(as_stored(Frame::empty(schema_.fields()), path_only));
  writer->finish();
}

void DatasetWriter::require_balance(Transaction& transaction, const Names& created,
                                    const RowBalance& balance) const {
  std::set<std::string> paths(created.begin(), created.end());
  for (const DataFile& file : dataset_.files) paths.insert(file.entry.path);
  for (const std::string& path : balance.uncounted) paths.erase(path);
  const auto staged = Folder::open(transaction.staging_root(), {});
  int64_t after = 0;
  for (const std::string& path : paths) {
    const Folder& folder = transaction.replaces(path) ? *staged : hub_.store.folder();
    const std::optional<File> file = folder.file_at(path);
    if (!file) continue;  // It was removed.
    const bool is_csv = dataset_.layout.kind == Layout::Kind::Csv;
    after += is_csv ? count_csv_rows(*file) : count_parquet_rows(*file);
  }
  if (after == balance.before - balance.removed + balance.added) return;
  fail_environment(
      "{}: its rows do not balance: {} before, {} removed and {} added, but {} after. Nothing was "
      "written. If no other program was changing the dataset, report this as a fault of hubtarget.",
      printable(path_), with_commas(balance.before), with_commas(balance.removed),
      with_commas(balance.added), with_commas(after));
}

}  // namespace hubtarget

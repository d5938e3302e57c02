#include "storage/dataset_writer.h"

#include <set>

#include "base/errors.h"
#include "storage/csv_edit.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

Rows unmatched(const Rows& matches) {
  return rows_if(matches.size(), [&](size_t row) { return matches[row] < 0; });
}

Frame without_matches(const Frame& rows, const Frame& removed) {
  return removed.size() == 0 ? rows
                             : rows.take(unmatched(match_rows(rows, removed, removed.names())));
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
  for (const LayoutProblem& problem : dataset_.problems)
    fail_data("{}: {}", printable(problem.file), problem.message);
  schema_ = hub.store.stored_schema(hub.config.schema(kind), hub.config.tasks());
  if (dataset_.files.empty()) {
    // An empty folder of the dataset's name is an invitation to partition.
    dataset_.layout = Layout::chosen(dataset_.path.empty() || !layout.partition_by.empty()
                                         ? layout
                                         : LayoutOptions{"partitioned"},
                                     schema_, hub.config.tasks())
                          .value_or(Layout());
    path_ = dataset_.layout.path(kind);
    path_only_ = dataset_.layout.partition_by;
    return;
  }
  if (const auto chosen = Layout::chosen(layout, schema_, hub.config.tasks());
      chosen && chosen->kind != dataset_.layout.kind) {
    hub.context.warn(
        fmt::format("{} keeps its layout, since --layout applies to new datasets. Change it with "
                    "`hubtarget convert`.",
                    dataset_.path));
  }
  path_ = dataset_.path;
  const DataFile& first = dataset_.files[0];
  file_name_ = first.entry.name();
  path_only_ =
      without(dataset_.layout.partition_by, first.open(hub.store.folder())->column_names());
  require_writable();
}

void DatasetWriter::require_writable() const {
  const std::string file = printable(dataset_.files[0].entry.path);
  if (!schema_.missing.empty() || !schema_.unexpected.empty()) {
    const bool lacks = !schema_.missing.empty();
    fail_data(
        "{}: it {} {}, so it does not match the config. Correct hub-config/target-data.json, or "
        "the file{}.",
        file, lacks ? "lacks" : "has the undeclared column",
        list_of(lacks ? schema_.missing : schema_.unexpected),
        schema_.kind == DatasetKind::Oracle ? "; `hubtarget oracle --force` replaces it" : "");
  }
  const auto reader = dataset_.files[0].open(hub_.store.folder());
  for (const StoredColumn& column : reader->columns()) {
    const bool foreign =
        !column.type && !column.physical_type.empty() && column.physical_type != "null";
    if (foreign)
      fail_data(
          "{}: {} is stored as {}, which new rows cannot match. Run `hubtarget convert` first.",
          file, printable(column.name), printable(column.physical_type));
  }
}

Frame DatasetWriter::as_stored(const Frame& rows) const {
  Frame stored(rows.size());
  for (const ColumnSpec& spec : schema_.columns) {
    if (!contains(path_only_, spec.stored_name()))
      stored.set(spec.stored_name(), rows[spec.name].with_type(spec.type));
  }
  return stored;
}

Column DatasetWriter::folders_of(const Frame& rows) const {
  Frame keys(rows.size());
  for (const std::string& key : dataset_.layout.partition_by) {
    keys.set(key, rows[std::ranges::find(schema_.columns, key, &ColumnSpec::stored_name)->name]);
  }
  // A stored folder may spell its values in another way, with spaces for %20.
  std::map<std::string, std::string> spelled;
  for (const DataFile& file : dataset_.files) {
    for (const std::string& folder :
         split(std::filesystem::path(file.entry.path).parent_path().string(), '/')) {
      spelled.emplace(format_partition(parse_partition(folder).value_or(Partition())),
                      folder + "/");
    }
  }
  const Groups groups = group_rows(keys);
  Values folders;
  for (const int32_t row : groups.first_row) {
    std::string folder = path_ + "/";
    for (const std::string& key : keys.names()) {
      const std::string canonical = format_partition(
          {{key, keys[key].is_null(row) ? Value() : Value(keys[key].format(row))}});
      folder += spelled.contains(canonical) ? spelled[canonical] : canonical;
    }
    folders.emplace_back(folder);
  }
  return Column::recode(Type::Text, folders, groups.of_row);
}

void DatasetWriter::write_parquet(Transaction& transaction, const std::string& path,
                                  const Frame& rows) const {
  const auto writer = parquet_writer(transaction.create(path));
  writer->write(as_stored(rows));
  writer->finish();
}

/// Each partition's rows go to a new file, beside any that it has.
void DatasetWriter::write_partitions(Transaction& transaction, const Frame& rows) const {
  const Column folders = folders_of(rows);
  const GroupedRows by_folder(folders.codes(), folders.levels().size());
  for (size_t i = 0; i < by_folder.size(); ++i) {
    const std::string& folder = folders.levels()[i].text();
    std::string path = folder + file_name_;
    for (int number = 1; transaction.exists(path); ++number)
      path = fmt::format("{}part-{}.parquet", folder, number);
    write_parquet(transaction, path, by_folder.size() == 1 ? rows : rows.take(by_folder[i]));
  }
}

void DatasetWriter::write(Transaction& transaction, const Frame& rows) const {
  if (dataset_.layout.kind == Layout::Kind::Parquet) return write_parquet(transaction, path_, rows);
  if (dataset_.layout.kind == Layout::Kind::Partitioned) {
    transaction.stage_folder(path_);
    return write_partitions(transaction, rows);
  }
  const auto writer = csv_writer(transaction.create(path_), csv_style(schema_));
  writer->write(as_stored(rows));
  writer->finish();
}

void DatasetWriter::write_over(Transaction& transaction, const Dataset& old,
                               const Frame& rows) const {
  transaction.stage_folder("target-data");
  for (const DataFile& file : old.files) transaction.remove(file.entry.path);
  if (old.path != path_ && transaction.exists(old.path)) {
    fail_data(
        "{}: it holds files that are not data, such as a README. Move them out, and run the "
        "command again.",
        printable(old.path));
  }
  write(transaction, rows);
}

bool DatasetWriter::replace(Transaction* transaction, const StoredRows& stored,
                            const Frame& rows) const {
  const Frame& old = stored.rows();
  // Comparing the few columns outside the key row by row costs less than matching on them.
  const Rows counterpart = match_rows(rows, old, schema_.key_columns());
  Rows same = counterpart;
  for (const std::string& name : without(rows.names(), schema_.key_columns())) {
    const Column both = Column::concat({rows[name], old[name]});
    for (size_t row = 0; row < same.size(); ++row) {
      if (same[row] >= 0 && !both.same(row, rows.size() + same[row])) same[row] = -1;
    }
  }
  const Rows fresh = unmatched(same);
  std::vector<bool> survives(old.size());
  for (const int32_t row : same) {
    if (row >= 0) survives[row] = true;
  }
  const Rows gone = rows_if(old.size(), [&](size_t row) { return !survives[row]; });
  if (fresh.empty() && gone.empty()) return false;
  if (transaction == nullptr) return true;

  if (dataset_.files.empty() || dataset_.layout.kind == Layout::Kind::Parquet) {
    write(*transaction, rows);
  } else if (dataset_.layout.kind == Layout::Kind::Csv) {
    // A changed row takes the place of the old one, and a new row follows the row that sorts before
    // it.
    CsvEdit edit{.added = as_stored(rows).take(fresh)};
    for (const int32_t row : gone) edit.removed.push_back(stored.position(row));
    int64_t line = CsvEdit::kAfterHeader;
    for (size_t row = 0; row < rows.size(); ++row) {
      if (counterpart[row] >= 0) line = stored.position(counterpart[row]);
      if (same[row] < 0) edit.after.push_back(line);
    }
    apply_edit(edit, hub_.store.folder().file(dataset_.files[0].entry), csv_style(schema_),
               transaction->create(path_), hub_.context);
  } else {
    const Column folders = folders_of(rows);
    std::set<std::string> touched;
    const Column old_folders = folders_of(old);
    const Column changed = Column::concat({folders.take(fresh), old_folders.take(gone)});
    for (const Value& folder : changed.levels()) touched.insert(folder.text());
    transaction->stage_folder(path_);
    std::string previous;
    for (const int32_t row : old_folders.rows_where(
             [&](const Value& folder) { return touched.contains(folder.text()); })) {
      if (std::string file = stored.place(row).file; file != previous)
        transaction->remove(previous = std::move(file));
    }
    write_partitions(*transaction, rows.take(folders.rows_where([&](const Value& folder) {
      return touched.contains(folder.text());
    })));
  }
  return true;
}

void DatasetWriter::add(Transaction& transaction, const Frame& rows, const Frame& removed,
                        bool after_all) const {
  if (dataset_.files.empty()) return write(transaction, rows);
  if (dataset_.layout.kind == Layout::Kind::Csv)
    return add_to_csv(transaction, rows, removed, after_all);
  if (dataset_.layout.kind == Layout::Kind::Parquet)
    return add_to_parquet(transaction, rows, removed);
  transaction.stage_folder(path_);
  if (removed.size() > 0) remove_from_partitions(transaction, removed);
  write_partitions(transaction, rows);
}

/// The rows of a version and target go after the last stored row that does not sort after them, so
/// a sorted file stays sorted, whatever the order of the releases.
void DatasetWriter::add_to_csv(Transaction& transaction, const Frame& rows, const Frame& removed,
                               bool after_all) const {
  CsvEdit edit{.added = as_stored(rows)};
  const Names& columns = removed.names();
  const auto key_at = [&](const Frame& frame, size_t row) {
    Values key;
    for (const std::string& column : columns) key.push_back(frame[column].at(row));
    return key;
  };
  std::map<Values, int64_t> last_line;
  if (!after_all) {
    // Cells that cannot be read are kept as they are, so their faults do not matter here.
    scan(hub_, dataset_.kind,
         {.columns = columns,
          .report =
              [](const FileReport& file) {
                if (!file.unreadable.empty()) throw DataError(file.unreadable);
              }},
         [&](Batch batch) -> Finish {
           return [&, batch = std::move(batch)] {
             const Rows matches = match_rows(batch.rows, removed, columns);
             const Groups groups = group_rows(batch.rows);
             std::vector<int64_t> last(groups.size());
             for (size_t row = 0; row < matches.size(); ++row) {
               last[groups.of_row[row]] = batch.position(row);
               if (matches[row] >= 0) edit.removed.push_back(batch.position(row));
             }
             for (size_t group = 0; group < groups.size(); ++group)
               last_line[key_at(batch.rows, groups.first_row[group])] = last[group];
           };
         });
  }
  const Groups blocks = group_rows(rows.select(columns));
  std::vector<int64_t> after_block;
  for (size_t block = 0; block < blocks.size(); ++block) {
    int64_t line = after_all ? CsvEdit::kAtEnd : CsvEdit::kAfterHeader;
    const auto end = last_line.upper_bound(key_at(rows, blocks.first_row[block]));
    for (auto earlier = last_line.begin(); earlier != end; ++earlier)
      line = std::max(line, earlier->second);
    after_block.push_back(line);
  }
  edit.after = gather(after_block, blocks.of_row);
  apply_edit(edit, hub_.store.folder().file(dataset_.files[0].entry), csv_style(schema_),
             transaction.create(path_), hub_.context);
}

void DatasetWriter::add_to_parquet(Transaction& transaction, const Frame& rows,
                                   const Frame& removed) const {
  const auto writer = parquet_writer(transaction.create(path_));
  scan(hub_, dataset_.kind, {}, [&](const Batch& batch) -> Finish {
    return
        [&writer, kept = as_stored(without_matches(batch.rows, removed))] { writer->write(kept); };
  });
  writer->write(as_stored(rows));
  writer->finish();
}

void DatasetWriter::remove_from_partitions(Transaction& transaction, const Frame& removed) const {
  const Column versions = removed["as_of"].compact();
  for (const DataFile& file : hub_.store.dataset(dataset_.kind).files) {
    const Value* version = file.partition_value("as_of");
    if (version != nullptr &&
        (version->is_null() ||
         !contains(versions.levels(), parse_value(version->text(), Type::Date))))
      continue;
    StoredRows stored(hub_.config.schema(dataset_.kind));
    scan(hub_, dataset_.kind, {.files = {&file}}, [&](Batch batch) -> Finish {
      return [&stored, batch = std::move(batch)] { stored.add(batch); };
    });
    stored.seal();
    const Frame kept = without_matches(stored.rows(), removed);
    if (kept.size() == 0) transaction.remove(file.entry.path);
    else if (kept.size() < stored.rows().size()) write_parquet(transaction, file.entry.path, kept);
  }
}

}  // namespace hubtarget

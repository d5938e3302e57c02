#include "storage/hub_store.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

/// Types as dates the columns of a CSV file whose first cells are dates.
void guess_date_columns(TableReader& reader, std::vector<StoredColumn>& columns) {
  ColumnSpecs specs;
  for (const StoredColumn& column : columns) specs.push_back({column.name, Type::Date, Role::Key});
  const TableReader::Decode decode = reader.next(specs, /*skip=*/nullptr);
  if (!decode) return;
  const Batch sample = decode();
  if (sample.rows.size() == 0) return;
  for (StoredColumn& column : columns) {
    const bool has_fault =
        std::ranges::find(sample.faults, column.name, &Fault::column) != sample.faults.end();
    if (!has_fault && !sample.rows[column.name].is_null(0)) column.type = Type::Date;
  }
}

/// A file's columns with those of its path.
std::vector<StoredColumn> columns_of(const DataFile& file, const Folder& hub, const Tasks& tasks) {
  const auto reader = file.open(hub);
  std::vector<StoredColumn> columns = reader->columns();
  const Names names = reader->column_names();
  const bool names_its_date = std::ranges::any_of(names, [&](const std::string& name) {
    return contains(tasks.target_date_columns(), name) || name == "date" || name == "time";
  });
  // With neither types nor a known name, inference has only the cells to go by.
  if (!file.is_parquet && !names_its_date) guess_date_columns(*reader, columns);
  for (const auto& [key, value] : file.partition) {
    const bool is_date = value.is_text() && parse_iso_date(value.text());
    if (!contains(names, key)) columns.push_back({key, is_date ? Type::Date : Type::Text, ""});
  }
  return columns;
}

}  // namespace

HubStore::HubStore(const std::string& address, const Context& context, Access access)
    : context_(context), access_(access) {
  if (access == Access::Write && address.find("://") != std::string::npos) {
    fail_usage(
        "{} is not a folder, and hubs publish from git. Run this command in a clone of the hub's "
        "repository.",
        quote(address));
  }
  folder_ = Folder::open(address, context.options());
  if (const auto root = folder_->local_root()) {
    lock_.emplace(*root, access, context_);
    if (access == Access::Write) Transaction::recover(*root, context_.env());
  }
}

const Dataset& HubStore::dataset(DatasetKind kind) const {
  return kind == DatasetKind::TimeSeries ? time_series_.get() : oracle_.get();
}

std::optional<Schema> HubStore::implied_schema(DatasetKind kind, const Tasks& tasks) const {
  const Dataset& stored = dataset(kind);
  if (stored.files.empty()) return std::nullopt;
  Schema schema = infer_schema(kind, columns_of(stored.files[0], *folder_, tasks), tasks);
  schema.inferred_from = stored.path;
  return schema;
}

Schema HubStore::stored_schema(Schema schema, const Tasks& tasks) const {
  if (dataset(schema.kind).files.empty()) return schema;
  const DataFile& first = dataset(schema.kind).files[0];
  Names names = first.open(*folder_)->column_names();
  // A column that is only in the path has no stored place, so it keeps the schema's.
  for (size_t i = 0; i < schema.columns.size(); ++i) {
    const std::string& name = schema.columns[i].stored_name();
    const bool is_path_only = first.partition_value(name) != nullptr && !contains(names, name);
    if (is_path_only)
      names.insert(names.begin() + static_cast<ptrdiff_t>(std::min(i, names.size())), name);
  }
  for (const std::string& key : keys_of_partition(first.partition)) add_once(names, key);
  schema.bind(names, tasks);
  return schema;
}

std::unique_ptr<Transaction> HubStore::begin() const {
  HUBTARGET_ASSERT(access_ == Access::Write);
  return std::make_unique<Transaction>(folder_->local_root().value(), context_);
}

}  // namespace hubtarget

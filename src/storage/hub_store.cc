#include "storage/hub_store.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

/// A file's columns with those of its path. In CSV, a column that the config does not know counts
/// as a date if its first cells are dates, since inference has nothing else to go by.
std::vector<StoredColumn> columns_of(const DataFile& file, const Folder& hub, const Tasks& tasks) {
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

HubStore::HubStore(const std::string& address, const Context& context, Access access)
    : context_(context) {
  if (access == Access::Write && address.find("://") != std::string::npos) {
    fail_usage(
        "{} is not a folder, and hubs publish from git. Run this command in a clone of the hub's "
        "repository.",
        quote(address));
  }
  folder_ = Folder::open(address, context.options());
  if (const auto root = folder_->local_root()) {
    lock_.emplace(*root, access, context_);
    if (access == Access::Write) Transaction::recover(*root);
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
    if (first.partition_value(name) != nullptr && !contains(names, name))
      names.insert(
          names.begin() + std::min<ptrdiff_t>(static_cast<ptrdiff_t>(i), std::ssize(names)), name);
  }
  for (const auto& key : first.partition) add_once(names, key.first);
  schema.bind(names, tasks);
  return schema;
}

std::unique_ptr<Transaction> HubStore::begin() const {
  return std::make_unique<Transaction>(folder_->local_root().value_or(""), context_);
}

}  // namespace hubtarget

#include "exports/export_file.h"

#include "base/errors.h"
#include "io/formats/csv_reader.h"
#include "io/formats/parquet_reader.h"

namespace hubtarget {
namespace {

using SortKeys = std::vector<ExportDefinition::SortKey>;

/// A column that sorts in the opposite order.
Column reversed(const Column& column) {
  const Column coded = column.compact();
  Values sorted = coded.levels();
  std::sort(sorted.begin(), sorted.end());
  Numbers ranks;
  for (const Value& level : coded.levels())
    ranks.push_back(
        static_cast<double>(sorted.end() - std::lower_bound(sorted.begin(), sorted.end(), level)));
  return {Type::Double, gather(ranks, coded.codes())};
}

Rows order_by(const Frame& rows, const SortKeys& keys) {
  if (keys.empty()) return row_range(0, rows.size());
  Frame columns(rows.size());
  for (const auto& [name, descending] : keys) {
    if (!columns.has(name)) columns.set(name, descending ? reversed(rows[name]) : rows[name]);
  }
  return order_rows(columns);
}

/// A link could lead the write anywhere, and a file on the way would stop the commit halfway.
void require_plain_path(const Folder& hub, const std::string& path) {
  std::string prefix;
  for (const std::string& step : split(path, '/')) {
    prefix += (prefix.empty() ? "" : "/") + step;
    std::error_code unknown;
    if (hub.local_root() && std::filesystem::is_symlink(*hub.local_root() / prefix, unknown))
      fail_at({prefix}, "this is a link, and an export follows none. Remove it.");
    const auto entry = hub.find(prefix);
    if (entry && entry->is_folder == (prefix == path)) {
      fail_at({prefix}, "this is a {}, so the export {} cannot be written. Move it.",
              entry->is_folder ? "folder" : "file", printable(path));
    }
  }
}

struct StoredExport {
  Names header;
  /// With the export's columns, in its order of them.
  Frame rows;
};

StoredExport read_stored(const File& file, const Fields& fields) {
  const auto reader = file.name().ends_with(".csv") ? open_csv(file) : open_parquet(file);
  const Names header = reader->column_names();
  if (!std::ranges::is_permutation(header, names_of(fields))) {
    fail_at({file.name()}, "its columns are {}, and the export's are {}.", list_of(header),
            list_of(names_of(fields)));
  }
  ColumnSpecs specs;
  for (const Field& field : fields) specs.push_back({field.name, field.type});
  const Batch batch = reader->read_all(specs);
  batch.require_clean("Correct it.");
  return {header, batch.rows};
}

std::string difference_of(const StoredExport& stored, const Frame& rows, const SortKeys& order) {
  if (stored.rows.size() != rows.size()) {
    return fmt::format("it has {}, and should have {}", count_of(std::ssize(stored.rows), "row"),
                       with_commas(std::ssize(rows)));
  }
  const Frame old = sort_by(stored.rows, rows.names());
  const Frame fresh = sort_by(rows, rows.names());
  const Rows others = unmatched(agreeing_rows(fresh, old, row_range(0, rows.size()), rows.names()));
  if (!others.empty()) return "it lacks the row " + fresh.describe(others[0]);
  if (stored.header != rows.names()) return "its columns are in another order";
  return std::ranges::is_sorted(order_by(stored.rows, order)) ? ""
                                                              : "its rows are in another order";
}

void require_distinct_keys(const ExportDefinition& definition, const Frame& rows) {
  if (definition.upsert.empty()) return;
  const Frame keys = rows.select(definition.upsert);
  const Groups groups = group_rows(keys);
  for (int32_t row = 0; std::cmp_less(row, keys.size()); ++row) {
    if (groups.first_row[groups.of_row[row]] == row) continue;
    fail_at({definition.paths[0]},
            "several rows have {}. Add to `upsert` the columns that tell them apart.",
            keys.describe(row));
  }
}

ExportFile compare(const Folder& hub, const ExportDefinition& definition, const std::string& path,
                   const Frame& made) {
  require_plain_path(hub, path);
  SortKeys order = definition.order;
  for (const std::string& column : definition.upsert) order.push_back({column});
  ExportFile result{path, made.take(order_by(made, order)), std::nullopt, "it does not exist"};
  const std::optional<File> file = hub.file_at(path);
  if (!file) return result;
  StoredExport stored;
  try {
    stored = read_stored(*file, made.fields());
  } catch (const DataError& error) {
    if (!definition.upsert.empty())
      fail_data("{} Its rows are to be kept, so it must be readable.", error.what());
    result.stored_rows = 0;
    result.is_comparable = false;
    result.difference = "it cannot be read as this export: " + PlacedError::of(error).problem();
    if (result.difference.ends_with('.')) result.difference.pop_back();
    return result;
  }
  if (!definition.upsert.empty()) {
    const Frame kept =
        stored.rows.take(unmatched(match_rows(stored.rows, made, definition.upsert)));
    const Frame all = Frame::concat({made, kept});
    result.rows = all.take(order_by(all, order));
  }
  result.stored_rows = std::ssize(stored.rows);
  result.difference = difference_of(stored, result.rows, definition.order);
  return result;
}

}  // namespace

std::vector<ExportFile> export_files(const Folder& hub, const ExportDefinition& definition,
                                     const ExportRows& made) {
  require_distinct_keys(definition, made.rows);
  std::vector<ExportFile> files;
  for (const std::string& pattern : definition.paths) {
    const auto lacks = [&](std::string_view mark, Day day) {
      return day == kNoDay && pattern.find(mark) != std::string::npos;
    };
    if (lacks(kLastDateMark, made.last_date) || lacks(kAsOfMark, made.as_of)) continue;
    const std::string path =
        fill_path(pattern, format_date(made.last_date), format_date(made.as_of));
    ExportFile& file = files.emplace_back(compare(hub, definition, path, made.rows));
    file.is_dated = path != pattern;
  }
  return files;
}

}  // namespace hubtarget

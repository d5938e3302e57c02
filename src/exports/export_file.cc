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
  for (const Value& level : coded.levels()) {
    const auto position = std::lower_bound(sorted.begin(), sorted.end(), level);
    ranks.push_back(static_cast<double>(sorted.end() - position));
  }
  return {Type::Double, gather(ranks, coded.codes())};
}

Rows order_by(const Frame& rows, const SortKeys& keys) {
  if (keys.empty()) return row_range(0, rows.size());
  Frame columns(rows.size());
  for (const auto& [name, descending] : keys) {
    // Where a column is named twice, its first direction holds.
    if (columns.has(name)) continue;
    columns.set(name, descending ? reversed(rows[name]) : rows[name]);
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
    const bool must_be_folder = prefix != path;
    if (entry && entry->is_folder != must_be_folder) {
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

/// As `ExportFile::difference`.
std::string difference_of(const StoredExport& stored, const Frame& rows, const SortKeys& order) {
  if (stored.rows.size() != rows.size()) {
    return fmt::format("it has {}, and should have {}", count_of(std::ssize(stored.rows), "row"),
                       with_commas(std::ssize(rows)));
  }
  const Frame old = sort_by(stored.rows, rows.names());
  const Frame fresh = sort_by(rows, rows.names());
  const Rows side_by_side = row_range(0, rows.size());
  const Rows lacking = unmatched(agreeing_rows(fresh, old, side_by_side, rows.names()));
  if (!lacking.empty()) return "it lacks the row " + fresh.describe(lacking[0]);
  if (stored.header != rows.names()) return "its columns are in another order";
  // The sort is stable, so it moves no row of a file that is in order.
  if (!std::ranges::is_sorted(order_by(stored.rows, order))) return "its rows are in another order";
  return "";
}

void require_distinct_keys(const ExportDefinition& definition, const Frame& rows) {
  if (definition.upsert.empty()) return;
  const Frame keys = rows.select(definition.upsert);
  const Groups groups = group_rows(keys);
  for (int32_t row = 0; std::cmp_less(row, keys.size()); ++row) {
    const bool repeats_earlier_row = groups.first_row[groups.of_row[row]] != row;
    if (repeats_earlier_row) {
      fail_at({definition.paths[0]},
              "several rows have {}. Add to `upsert` the columns that tell them apart.",
              keys.describe(row));
    }
  }
}

/// The export's `order`, and then its `upsert` columns.
SortKeys written_order(const ExportDefinition& definition) {
  SortKeys order = definition.order;
  for (const std::string& column : definition.upsert) order.push_back({column});
  return order;
}

/// As `ExportFile::difference`, which is a clause and so has no full stop.
std::string unreadable_difference(const DataError& error) {
  std::string difference = "it cannot be read as this export: " + PlacedError::of(error).problem();
  if (difference.ends_with('.')) difference.pop_back();
  return difference;
}

/// The rows of a stored file that an `upsert` keeps, unless new ones take their place.
Frame kept_rows(Frame stored, const ExportRows& made, const Names& keys, bool is_dated) {
  if (made.taken_back) stored = stored.take(unmatched(match_rows(stored, *made.taken_back, keys)));
  return made.restored && !is_dated ? upserted(*made.restored, stored, keys) : stored;
}

}  // namespace

std::string path_for(const std::string& pattern, const ExportRows& made) {
  const auto lacks = [&](std::string_view mark, Day day) {
    return day == kNoDay && pattern.find(mark) != std::string::npos;
  };
  if (lacks(kLastDateMark, made.last_date) || lacks(kAsOfMark, made.as_of)) return "";
  return fill_path(pattern, format_date(made.last_date), format_date(made.as_of));
}

Frame upserted(const Frame& rows, const Frame& kept, const Names& keys) {
  return Frame::concat({rows, kept.take(unmatched(match_rows(kept, rows, keys)))});
}

ExportFile export_file(const Folder& hub, const ExportDefinition& definition,
                       const std::string& pattern, const ExportRows& made) {
  const std::string path = path_for(pattern, made);
  require_plain_path(hub, path);
  const SortKeys order = written_order(definition);
  ExportFile result{.path = path,
                    .rows = made.rows.take(order_by(made.rows, order)),
                    .difference = "it does not exist",
                    .is_dated = path != pattern};
  const std::optional<File> file = hub.file_at(path);
  if (!file) return result;
  StoredExport stored;
  try {
    stored = read_stored(*file, made.rows.fields());
  } catch (const DataError& error) {
    if (!definition.upsert.empty())
      fail_data("{} Its rows are to be kept, so it must be readable.", error.what());
    result.stored_rows = 0;
    result.is_comparable = false;
    result.difference = unreadable_difference(error);
    return result;
  }
  if (const Names& keys = definition.upsert; !keys.empty()) {
    const Frame all =
        upserted(made.rows, kept_rows(stored.rows, made, keys, result.is_dated), keys);
    result.rows = all.take(order_by(all, order));
  }
  result.stored_rows = std::ssize(stored.rows);
  result.difference = difference_of(stored, result.rows, definition.order);
  return result;
}

std::vector<ExportFile> export_files(const Folder& hub, const ExportDefinition& definition,
                                     const ExportRows& made) {
  require_distinct_keys(definition, made.rows);
  std::vector<ExportFile> files;
  for (const std::string& pattern : definition.paths) {
    if (!path_for(pattern, made).empty())
      files.push_back(export_file(hub, definition, pattern, made));
  }
  return files;
}

}  // namespace hubtarget

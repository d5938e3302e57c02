#include "storage/dataset_edit.h"

#include "base/errors.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

/// How new rows correspond to stored ones.
struct Comparison {
  /// For each new row, the first stored row with its key, or kNoRow.
  Rows counterpart;
  /// For each new row, the stored row that it leaves as it is, or kNoRow. No stored row is named
  /// twice.
  Rows unchanged;
  /// The new rows with no such row, and the stored rows that are no such row.
  Rows fresh;
  Rows gone;
};

Comparison compare(const Frame& stored, const Frame& rows, const Names& keys) {
  Comparison result;
  result.counterpart = match_rows(rows, stored, keys);
  // Comparing the few columns outside the key row by row costs less than matching on them.
  result.unchanged = agreeing_rows(rows, stored, result.counterpart, without(rows.names(), keys));
  std::vector<bool> survives(stored.size());
  for (int32_t& row : result.unchanged) {
    if (row == kNoRow) continue;
    if (survives[row]) row = kNoRow;
    else survives[row] = true;
  }
  result.fresh = unmatched(result.unchanged);
  result.gone = rows_flagged(survives, false);
  return result;
}

/// A changed row takes the place of the old one, and a new row follows the row that sorts before
/// it.
DatasetEdit edit_lines(const Dataset& dataset, const StoredRows& stored, const Frame& rows,
                       const Comparison& comparison) {
  DatasetEdit edit;
  for (const int32_t row : comparison.gone) edit.removed[dataset.path].add(stored.position(row));
  NewRows added{rows.take(comparison.fresh)};
  int64_t line = NewRows::kAfterHeader;
  for (size_t row = 0; row < rows.size(); ++row) {
    if (comparison.counterpart[row] != kNoRow) line = stored.position(comparison.counterpart[row]);
    if (comparison.unchanged[row] == kNoRow) added.after.push_back(line);
  }
  edit.added = as_parts(std::move(added));
  return edit;
}

/// Every file that has a row of a changed partition is written anew, so that the partition stays
/// one sorted file. All its rows are removed, and those that stay are added again.
DatasetEdit edit_files(const Names& partition_columns, const StoredRows& stored, const Frame& rows,
                       const Comparison& comparison) {
  const Frame partitions = stored.rows().select(partition_columns);
  const Frame changed = distinct_rows(Frame::concat(
      {rows.select(partition_columns).take(comparison.fresh), partitions.take(comparison.gone)}));
  const Column files = stored.files();
  std::vector<Positions> removed(files.levels().size());
  std::vector<bool> rewritten(files.levels().size());
  for (const int32_t row : matched(match_rows(partitions, changed, partition_columns)))
    rewritten[files.codes()[row]] = true;
  for (size_t row = 0; row < files.size(); ++row) {
    if (rewritten[files.codes()[row]]) removed[files.codes()[row]].add(stored.position(row));
  }
  DatasetEdit edit;
  for (size_t file = 0; file < removed.size(); ++file) {
    if (rewritten[file]) edit.removed[files.levels()[file].text()] = std::move(removed[file]);
  }
  edit.added = as_parts({rows.take(rows_if(rows.size(), [&](size_t row) {
    const int32_t same = comparison.unchanged[row];
    return same == kNoRow || rewritten[files.codes()[same]];
  }))});
  return edit;
}

/// Where the series of some stored rows lie. A series here is of one version.
struct SeriesLines {
  /// The keys of each series.
  Frame series;
  /// For each, the position of its last row.
  std::vector<int64_t> last_lines;
  /// The rows of those that are to be removed.
  std::vector<int64_t> removed;
};

SeriesLines find_series_lines(const Batch& batch, const Frame& removed, const Names& keys) {
  const Groups groups = group_rows(batch.rows);
  SeriesLines lines{.series = batch.rows.take(groups.first_row),
                    .last_lines = std::vector<int64_t>(groups.size())};
  const Rows removal = match_rows(lines.series, removed, keys);
  for (size_t row = 0; row < batch.rows.size(); ++row) {
    const int32_t series = groups.of_row[row];
    lines.last_lines[series] = batch.position(row);
    if (removal[series] != kNoRow) lines.removed.push_back(batch.position(row));
  }
  return lines;
}

/// Gives `edit` the rows to remove. Of a CSV file, the result has every series.
SeriesLines find_stored_series(const OpenHub& hub, const Frame& removed, const Names& keys,
                               DatasetEdit& edit) {
  const Schema& schema = hub.config.time_series();
  ScanOptions options{.columns = keys};
  // Cells that cannot be read are kept as they are, so their faults do not matter here.
  options.report = [](const FileReport& file) {
    if (file.unreadable) throw PlacedError(*file.unreadable);
  };
  // Only Parquet can be skipped.
  if (schema.versioned()) {
    options.skip = [&, versions =
                           removed["as_of"].compact().levels()](const PossibleValues& possible) {
      const auto held = possible(*schema.find("as_of"));
      return held && std::ranges::find_first_of(*held, versions) == held->end();
    };
  }
  std::vector<Frame> series{Frame::empty(schema.fields(keys))};
  std::vector<int64_t> last_lines;
  scan(hub, DatasetKind::TimeSeries, options, [&](const Batch& batch) -> Finish {
    return [&, file = batch.start.file, lines = find_series_lines(batch, removed, keys)] {
      for (const int64_t position : lines.removed) edit.removed[file].add(position);
      series.push_back(lines.series);
      last_lines = std::move(last_lines) + lines.last_lines;
    };
  });
  return {Frame::concat(series), std::move(last_lines)};
}

/// The rows of a series in a version go after the last stored line that does not sort after them,
/// so a sorted file stays sorted, whatever the order of the releases. `stored` has a row for each
/// of `last_lines`.
std::vector<int64_t> lines_before(const Frame& added, const Frame& stored,
                                  const std::vector<int64_t>& last_lines) {
  const Groups series = group_rows(added);
  std::vector<int64_t> by_series(series.size());
  int64_t line = NewRows::kAfterHeader;
  for (const size_t row : order_rows(Frame::concat({stored, added.take(series.first_row)}))) {
    if (row < stored.size()) line = std::max(line, last_lines[row]);
    else by_series[row - stored.size()] = line;
  }
  return gather(by_series, series.of_row);
}

}  // namespace

const Positions& DatasetEdit::removed_from(const std::string& file) const {
  static const Positions none;
  const auto found = removed.find(file);
  return found == removed.end() ? none : found->second;
}

DatasetEdit edit_rows(const OpenHub& hub, DatasetKind kind, const StoredRows& stored,
                      const Frame& rows) {
  const Dataset& dataset = hub.store.dataset(kind);
  if (dataset.files.empty()) return {.added = as_parts({rows})};
  const Schema schema = hub.store.stored_schema(hub.config.schema(kind), hub.config.tasks());
  const Comparison comparison = compare(stored.rows(), rows, schema.key_columns());
  if (comparison.fresh.empty() && comparison.gone.empty()) return {};
  if (dataset.layout.kind == Layout::Kind::Csv)
    return edit_lines(dataset, stored, rows, comparison);
  Names partition_columns;
  for (const ColumnSpec& spec : schema.columns) {
    if (contains(dataset.layout.partition_by, spec.stored_name()))
      partition_columns.push_back(spec.name);
  }
  return edit_files(partition_columns, stored, rows, comparison);
}

DatasetEdit edit_series(const OpenHub& hub, const Frame& removed,
                        const std::vector<std::function<Frame()>>& added, bool at_end) {
  const Dataset& dataset = hub.store.dataset(DatasetKind::TimeSeries);
  const Schema& schema = hub.config.time_series();
  const Names keys = without(schema.sort_columns(hub.config.tasks()), {schema.date_column});
  const bool has_lines = dataset.layout.kind == Layout::Kind::Csv && !dataset.files.empty();
  const bool needs_places = has_lines && !at_end && !added.empty();
  DatasetEdit edit;
  std::shared_ptr<const SeriesLines> stored;
  if (!dataset.files.empty() && (removed.size() > 0 || needs_places))
    stored = std::make_shared<const SeriesLines>(find_stored_series(hub, removed, keys, edit));
  for (const auto& part : added) {
    edit.added.emplace_back([=] {
      NewRows made{part()};
      if (has_lines && stored)
        made.after = lines_before(made.rows.select(keys), stored->series, stored->last_lines);
      else if (has_lines) made.after.assign(made.rows.size(), NewRows::kAtEnd);
      return made;
    });
  }
  return edit;
}

}  // namespace hubtarget

#include "ingest/comparison.h"

namespace hubtarget {

std::vector<bool> spoken_for(const Release& release, const Cover& cover, const Frame& units,
                             const Schema& schema) {
  std::vector<bool> spoken(units.size());
  if (release.source->kind == ReleaseKind::Snapshot) {
    for (const int32_t row : cover.rows_in(units)) spoken[row] = true;
    return spoken;
  }
  for (const int32_t row : matched(match_rows(units, release.rows, schema.unit)))
    spoken[row] = true;
  if (release.source->kind == ReleaseKind::Changes) return spoken;
  // The rows are sorted, so the first of a series has its first date.
  const Rows first = match_rows(units, release.rows, schema.series_columns());
  const Column& dates = units[schema.date_column];
  const Column& starts = release.rows[schema.date_column];
  for (const int32_t row : matched(first)) {
    if (!starts.is_null(first[row]) && dates.day(row) >= starts.day(first[row])) spoken[row] = true;
  }
  return spoken;
}

Agreement::Agreement(const History& history, const Schema& schema, const Frame& rows,
                     const Cells& cells)
    : is_stored(rows.size()), is_given(cells.size()), stays(cells.size()) {
  if (cells.empty()) return;
  const PerSeries<bool> faulty = history.faulty_series(cells.versions[0]);
  Cells readable = cells;
  for (size_t i = 0; i < cells.size(); ++i) {
    if (faulty[history.series_of(cells.units[i])]) readable.versions[i] = VersionId::none();
  }
  Frame stored = history.units(cells.units);
  for (const std::string& column : history.value_columns())
    stored.set(column, history.values(column, readable));
  const Rows counterpart = match_rows(rows, stored, schema.unit);
  const Rows same = agreeing_rows(rows, stored, counterpart, history.value_columns());
  for (const int32_t row : matched(counterpart)) {
    const int32_t cell = counterpart[row];
    is_given[cell] = true;
    is_stored[row] = same[row] != kNoRow && readable.versions[cell];
    stays[cell] = is_stored[row];
  }
}

}  // namespace hubtarget

#include "evaluate/scored_forecasts.h"

#include <algorithm>

#include "base/assert.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

ScoredForecasts sort_scores(ScoredForecasts scores, const Names& columns) {
  const Rows order = order_rows(scores.rows.select(columns));
  if (std::ranges::is_sorted(order)) return scores;
  return std::move(scores).take(order);
}

/// Whether a neighbour of `row` has the same keys.
bool has_twin(const Frame& sorted_keys, size_t row) {
  const auto equals_row = [&](size_t other) {
    return std::ranges::all_of(sorted_keys.columns(),
                               [&](const Column& column) { return column.same(row, other); });
  };
  return (row > 0 && equals_row(row - 1)) || (row + 1 < sorted_keys.size() && equals_row(row + 1));
}

}  // namespace

Names score_keys(const Tasks& tasks) {
  return Names{"model_id"} + names_of(tasks.task_ids) + Names{"output_type", "scale"};
}

ScoredForecasts ScoredForecasts::take(std::span<const int32_t> chosen) const& {
  return {rows.take(chosen), shapes.take(chosen)};
}

ScoredForecasts ScoredForecasts::take(std::span<const int32_t> chosen) && {
  rows = std::move(rows).take(chosen);
  shapes = shapes.take(chosen);
  return std::move(*this);
}

ScoredForecasts ScoredForecasts::concat(const std::vector<ScoredForecasts>& parts) {
  HUBTARGET_ASSERT(!parts.empty());
  std::vector<Frame> frames;
  std::vector<Column> columns;
  for (const ScoredForecasts& part : parts) {
    frames.push_back(part.rows);
    columns.push_back(part.shapes);
  }
  return {Frame::concat(frames), Column::concat(columns)};
}

ScoredForecasts combine_scores(ScoredForecasts scores, const Tasks& tasks, Ledger& ledger) {
  HUBTARGET_ASSERT(scores.shapes.size() == scores.rows.size());
  scores = sort_scores(std::move(scores), score_keys(tasks));
  const Frame keys = scores.rows.select(score_keys(tasks));
  Rows single;
  for (size_t row = 0; row < keys.size(); ++row) {
    if (has_twin(keys, row)) {
      ledger.leave_out(keys["model_id"].format(row),
                       {"they are in more than one file", "Remove all but one."});
    } else {
      single.push_back(static_cast<int32_t>(row));
    }
  }
  ledger.use(std::ssize(single));
  if (single.size() == scores.size()) return scores;
  return std::move(scores).take(single);
}

}  // namespace hubtarget

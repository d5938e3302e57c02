#include "ingest/outcome.h"

#include <fmt/format.h>

namespace hubtarget {
namespace {

/// In a versioned hub, a series that the release lacks altogether stays known as it was, unless it
/// is withdrawn.
Cells replaced_cells(const TargetHistory& stored, const ReleaseEdit& edit) {
  if (!stored.schema().versioned()) return edit.known;
  const PerSeries<bool> is_held =
      stored.history().mask_of(stored.series_of(edit.rows) + edit.withdrawn);
  return edit.known.where(
      [&](Cell cell) { return is_held[stored.history().series_of(cell.unit)]; });
}

}  // namespace

Frame largest_revisions(const Frame& revisions) {
  constexpr size_t kShown = 10;
  const Column sizes = revisions["difference"].plain();
  Rows order = row_range(0, revisions.size());
  const auto end = order.begin() + static_cast<ptrdiff_t>(std::min(order.size(), kShown));
  std::partial_sort(order.begin(), end, order.end(), [&](int32_t a, int32_t b) {
    return std::pair(-std::abs(sizes.numbers()[a]), a) <
           std::pair(-std::abs(sizes.numbers()[b]), b);
  });
  order.erase(end, order.end());
  return revisions.take(order);
}

Findings add_periods(const HubConfig& config, const History& edited, ReleaseOutcome& outcome) {
  const Release& release = *outcome.release;
  const Day version = config.time_series().versioned() ? release.as_of : kUnversioned;
  std::map<Period, SeriesBlocks> series_with;
  for (const LogEntry& entry : edited.log().entries(release.target, version)) {
    if (entry.is_adopted || entry.day != release.as_of || entry.source != release.source->name)
      continue;
    for (const LogPart& part : entry.parts) {
      outcome.periods.insert(part.period);
      series_with[part.period] = std::move(series_with[part.period]) + part.series;
    }
  }
  if (series_with.size() < 2 || outcome.status == ReleaseStatus::Unchanged) return {};
  const TargetHistory target(config, edited, release.target);
  Names clauses;
  for (const auto& [period, series] : series_with) {
    clauses.push_back(fmt::format("{}s in {}", name_of(period),
                                  list_series(config, target.keys_of(target.select(series)))));
  }
  return {{Severity::Note, fmt::format("{} has {}.", release.subject(), join(clauses, "; and "))}};
}

ReleaseOutcome outcome_of(const TargetHistory& stored, const ReleaseEdit& edit) {
  const Schema& schema = stored.schema();
  const Frame& rows = edit.rows;
  ReleaseOutcome outcome{edit.release, ReleaseStatus::Unchanged, std::ssize(rows)};
  if (!edit.changes) return outcome;
  outcome.status = edit.replaces ? ReleaseStatus::Replaced : ReleaseStatus::Added;

  const Frame known = stored.observations(replaced_cells(stored, edit));
  const Rows counterpart = match_rows(rows, known, schema.unit);
  const Column before = known["observation"].take(counterpart).plain();
  const Column after = rows["observation"].plain().with_type(Type::Double);
  Rows revised;
  Numbers differences;
  for (int32_t row = 0; std::cmp_less(row, rows.size()); ++row) {
    std::optional<double> old_value;
    if (counterpart[row] >= 0) old_value = before.numbers()[row];
    const Change change = classify(old_value, after.numbers()[row]);
    outcome.changes.add(change);
    if (change != Change::Revised || before.is_null(row)) continue;
    revised.push_back(row);
    differences.push_back(significant(after.numbers()[row] - before.numbers()[row], 12));
  }
  const int64_t still_there = std::ssize(matched(counterpart));
  HUBTARGET_ASSERT(still_there <= std::ssize(known));
  outcome.changes.add(Change::Withdrawn, std::ssize(known) - still_there);
  outcome.largest_revisions =
      largest_revisions(rows.select(schema.key_columns())
                            .take(revised)
                            .set("before", before.take(revised))
                            .set("after", after.take(revised))
                            .set("difference", Column(Type::Double, std::move(differences))));
  return outcome;
}

}  // namespace hubtarget

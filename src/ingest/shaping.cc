#include "ingest/shaping.h"

#include "base/errors.h"
#include "config/cover.h"

namespace hubtarget {
namespace shaping {

TimeUnit Subject::period() const {
  if (source.weeks || target == nullptr) return TimeUnit::Daily;
  return target->time_unit.value_or(TimeUnit::Weekly);
}

std::vector<bool> Subject::unlisted(const Frame& rows) const {
  std::vector<bool> result(rows.size());
  if (!source.drop_unlisted) return result;
  const Frame strata = rows.select(schema.series_columns());
  const Groups series = group_rows(strata);
  const Codes task = config.matcher().first(strata.take(series.first_row));
  const Column& dates = rows[schema.date_column];
  // A row with no date is an attribute, which no task allows and which may leave strata null.
  const Names own_strata = without(strata.names(), config.tasks().target_columns);
  const auto has_unlisted_level = [&](size_t row) {
    return std::ranges::any_of(own_strata, [&](const std::string& column) {
      const Value level = rows[column].at(row);
      return !level.is_null() && !config.tasks().listed.at(column).contains(level);
    });
  };
  for (size_t row = 0; row < rows.size(); ++row)
    result[row] = dates.is_null(row) ? has_unlisted_level(row) : task[series.of_row[row]] < 0;
  return result;
}

SourceRows keep_if(const Subject& subject, const SourceRows& rows,
                   const std::function<bool(size_t)>& keep, std::string_view why,
                   Findings& findings) {
  const Rows gone = rows_if(rows.size(), std::not_fn(keep));
  if (gone.empty()) return rows;
  findings.push_back(
      {Severity::Note,
       fmt::format("{}: left out {} {}, such as {}.", rows.place(gone[0]).text(),
                   count_of(std::ssize(gone), "row"), why,
                   rows.rows.select(subject.schema.series_columns()).describe(gone[0]))});
  return rows.take(rows_if(rows.size(), keep));
}

namespace {

SourceRows without_unlisted(const Subject& subject, const SourceRows& rows, Findings& findings) {
  if (!subject.source.drop_unlisted) return rows;
  const std::vector<bool> unlisted = subject.unlisted(rows.rows);
  const auto is_listed = [&](size_t row) { return !unlisted[row]; };
  return keep_if(subject, rows, is_listed, "that tasks.json does not list", findings);
}

SourceRows rounded(SourceRows rows, int decimals) {
  const Column values = rows.rows["observation"].plain();
  Numbers numbers = values.numbers();
  for (double& number : numbers) number = round_to(number, decimals);
  rows.rows.set("observation", Column(values.type(), std::move(numbers)));
  return rows;
}

/// The steps that go by date, which rows with no date pass by.
SourceRows shape_over_time(const Subject& subject, const SourceRows& all, Release& release) {
  const SourceDefinition& source = subject.source;
  const Column& dates = all.rows[subject.schema.date_column];
  SourceRows rows = all.take(dates.rows_where(std::not_fn(&Value::is_null)));
  if (rows.size() == 0) return all;
  if (source.cumulative) rows = increments(subject, rows, release.findings);
  if (source.fill_zeros != FillZeros::No) rows = with_zeros(subject, rows);
  if (source.weeks) rows = by_week(subject, rows, release.findings);
  for (const auto& [column, level] : source.totals) {
    const Totals totals = totals_over(subject, rows, column, level, release.findings);
    rows = SourceRows::concat({rows, totals.rows});
    release.partial_totals.add(totals.partial);
  }
  return SourceRows::concat({rows, all.take(dates.rows_where(&Value::is_null))});
}

void require_storable(const Subject& subject, const SourceRows& rows) {
  const bool must_be_whole = subject.schema.find("observation")->type == Type::Integer;
  const Column values = rows.rows["observation"].plain();
  for (size_t row = 0; row < rows.size(); ++row) {
    const double value = values.numbers()[row];
    if (std::isinf(value))
      fail_at(rows.place(row), "the sum of this row and others is infinite. Correct it.");
    if (must_be_whole && !std::isnan(value) && !is_whole(value)) {
      fail_at(rows.place(row),
              "{} comes to {}, but the hub's config makes it a whole number. Give the source "
              "`round: 0`.",
              rows.rows.select(subject.schema.unit).describe(row), format_number(value));
    }
  }
}

void require_covered(const Subject& subject, const SourceRows& rows) {
  const std::vector<bool> covered = in_declared_cover(subject.config, subject.source, rows.rows);
  const auto outside = std::ranges::find(covered, false);
  if (outside == covered.end()) return;
  const size_t row = outside - covered.begin();
  fail_at(rows.place(row),
          "{} is outside what the source {} covers. Widen its `covers`, or leave such rows out "
          "with its `filter`.",
          rows.rows.select(subject.schema.series_columns()).describe(row),
          quote(subject.source.name));
}

}  // namespace
}  // namespace shaping

ShapedRelease shape(const HubConfig& config, Release release, SourceRows rows) {
  using namespace shaping;
  const Schema& schema = config.time_series();
  const SourceDefinition& source = *release.source;
  const shaping::Subject subject{
      config,       schema, source, release.target, config.tasks().find_target(release.target),
      release.as_of};
  release.partial_totals = PartialTotals::none(schema);

  // With no total to add to, unlisted rows have no bearing, and their faults should have none.
  if (source.totals.empty()) rows = without_unlisted(subject, rows, release.findings);
  rows = combine_repeats(subject, rows, release.findings);
  if (source.works_over_time()) rows = shape_over_time(subject, rows, release);
  rows = without_noise(std::move(rows));
  if (source.round) rows = rounded(std::move(rows), *source.round);
  if (!source.totals.empty()) rows = without_unlisted(subject, rows, release.findings);
  require_storable(subject, rows);
  require_covered(subject, rows);

  const Rows order = order_rows(rows.rows.select(schema.sort_columns(config.tasks())));
  release.rows = std::ranges::is_sorted(order) ? rows.rows : rows.rows.take(order);
  release.series = distinct_rows(release.rows.select(schema.series_columns()));
  release.filled =
      rows_if(order.size(), [&](size_t i) { return rows.origins[order[i]].is_filled; });
  return {std::move(release), rows.by_file()};
}

}  // namespace hubtarget

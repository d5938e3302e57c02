// Rows that reach the same unit: exact repeats, and different rows of the source.
#include "base/errors.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

std::vector<int32_t> group_sizes(const Groups& groups) {
  std::vector<int32_t> sizes(groups.size());
  for (const int32_t group : groups.of_row) ++sizes[group];
  return sizes;
}

Rows repeating_rows(const Groups& groups) {
  return rows_if(groups.of_row.size(), [&](size_t row) {
    return std::cmp_not_equal(groups.first_row[groups.of_row[row]], row);
  });
}

/// An attribute from a table with dates is a unit of its own on each of them, until they are
/// merged.
Groups units_of(const Subject& subject, const SourceRows& rows) {
  std::vector<Column> keys = rows.rows.select(subject.schema.unit).columns();
  if (subject.target == nullptr) {
    std::vector<Day> dates;
    for (const RowOrigin& origin : rows.origins) dates.push_back(origin.attribute_date);
    keys.push_back(Column::of_days(dates));
  }
  return group_rows(keys, rows.size());
}

SourceRows without_exact_repeats(const Subject& subject, const SourceRows& rows,
                                 const Groups& units, Findings& findings) {
  const std::vector<int32_t> sizes = group_sizes(units);
  const Rows colliding =
      rows_if(rows.size(), [&](size_t row) { return sizes[units.of_row[row]] > 1; });
  const SourceRows candidates = rows.take(colliding);
  // Files can write the same cells in different ways, so the rows must be equal as read too.
  const Codes identities = candidates.identities();
  std::vector<Column> compared = candidates.rows.columns();
  compared.emplace_back(Type::Double, Numbers(identities.begin(), identities.end()));
  const Rows repeats = gather(colliding, repeating_rows(group_rows(compared, candidates.size())));
  if (repeats.empty()) return rows;

  const std::string place = rows.place(repeats[0]).text();
  const std::string count = count_of(std::ssize(repeats), "exact repeat");
  if (subject.source.adds_up_repeats()) {
    findings.push_back({Severity::Warning,
                        fmt::format("{}: dropped {} before combining rows. If each row counts, the "
                                    "source needs a column that tells them apart.",
                                    place, count)});
  } else {
    findings.push_back({Severity::Note, fmt::format("{}: dropped {}.", place, count)});
  }
  return rows.take(other_rows(repeats, rows.size()));
}

SourceRows summed_or_averaged(const Subject& subject, const SourceRows& rows, const Groups& units) {
  SourceRows result = add_up(subject, rows, units, subject.unlisted(rows.rows));
  if (subject.source.combine != Combine::Mean) return result;
  return divided(std::move(result), group_sizes(units));
}

/// The first row of each unit. Throws DataError unless the others agree with it.
SourceRows agreeing(const Subject& subject, const SourceRows& rows, const Groups& units,
                    Findings& findings) {
  const Schema& schema = subject.schema;
  const Rows repeats = repeating_rows(units);
  if (repeats.empty()) return rows;
  const auto first_of = [&](int32_t row) { return units.first_row[units.of_row[row]]; };
  const auto unit_of = [&](int32_t row) { return rows.rows.select(schema.unit).describe(row); };
  const Frame values = rows.rows.select(Names{"observation"} + schema.extra_columns());
  Rows conflicts = repeats;
  std::erase_if(conflicts, [&](int32_t row) {
    return std::ranges::all_of(
        values.columns(), [&](const Column& column) { return column.agrees(row, first_of(row)); });
  });
  if (!conflicts.empty()) {
    const int32_t row = conflicts[0];
    fail_at(rows.place(row),
            "{} has {} here, but {} at {}. {} in all. Correct the source, select one row with its "
            "`filter`, or say with `combine` that such rows are summed or averaged.",
            unit_of(row), values.describe(row), values.describe(first_of(row)),
            rows.place(first_of(row)).text(), count_of(std::ssize(conflicts), "conflicting row"));
  }
  if (subject.source.combine != Combine::Agree) {
    const int32_t row = repeats[0];
    findings.push_back(
        {Severity::Warning,
         fmt::format("{}: this row differs from {}, but both give {} the same value, which is "
                     "stored once. {} in all. Give the source `combine: sum` if they are parts, or "
                     "`combine: agree` if they are copies.",
                     rows.place(row).text(), rows.place(first_of(row)).text(), unit_of(row),
                     count_of(std::ssize(repeats), "such row"))});
  }
  return rows.take(units.first_row);
}

SourceRows one_row_a_unit(const Subject& subject, const SourceRows& all, Findings& findings) {
  const Groups units = units_of(subject, all);
  if (units.size() == all.size()) return all;
  const SourceRows rows = without_exact_repeats(subject, all, units, findings);
  if (subject.source.adds_up_repeats()) {
    const Groups parts = units_of(subject, rows);
    return with_parts_checked(subject, summed_or_averaged(subject, rows, parts), group_sizes(parts),
                              findings);
  }

  // Unlisted rows with no level at all may be of any number of places, and each adds to the total.
  const std::vector<bool> unlisted = subject.unlisted(rows.rows);
  const auto has_no_level = [&](size_t row) {
    return unlisted[row] && std::ranges::any_of(subject.source.totals, [&](const auto& total) {
             return rows.rows.has(total.first) && rows.rows[total.first].is_null(row);
           });
  };
  const SourceRows placed = rows.take(rows_if(rows.size(), std::not_fn(has_no_level)));
  const SourceRows unplaced = rows.take(rows_if(rows.size(), has_no_level));
  return SourceRows::concat({agreeing(subject, placed, units_of(subject, placed), findings),
                             summed_or_averaged(subject, unplaced, units_of(subject, unplaced))});
}

}  // namespace

SourceRows combine_repeats(const Subject& subject, const SourceRows& rows, Findings& findings) {
  SourceRows combined = one_row_a_unit(subject, rows, findings);
  if (subject.target != nullptr) return combined;
  // An attribute is expected to repeat on every date of its table.
  Findings unremarkable;
  return agreeing(subject, combined, group_rows(combined.rows.select(subject.schema.unit)),
                  unremarkable);
}

}  // namespace hubtarget::shaping

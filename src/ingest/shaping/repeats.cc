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

/// The source's columns that an origin may read, as `SourceRows::cells` names them.
Names cells_read(const ColumnOrigin& origin) {
  Names names = Names{origin.text} + names_in(origin.formula);
  for (std::string& name : names) name = fold_name(name);
  return names;
}

/// The columns that may tell the parts of a unit apart: `all` but the source's values, and those of
/// them that are `surely` no measure either, since they hold text or give a key.
struct Labels {
  Names all;
  Names surely;
};

Labels labels_in(const Frame& cells, const SourceDefinition& source) {
  Names values{"observation"};
  Names keys;
  for (const auto& [column, origin] : source.columns) {
    Names& read = column == "observation" ? values : keys;
    read = std::move(read) + cells_read(origin);
  }
  for (const auto& [target, origin] : source.wide) values = std::move(values) + cells_read(origin);
  Labels labels{.all = without(cells.names(), values)};
  const auto is_text = [](const Value& cell) {
    return cell.is_text() && !cell.text().empty() && cell.text() != "NA" &&
           !parse_number(cell.text());
  };
  std::ranges::copy_if(labels.all, std::back_inserter(labels.surely), [&](const std::string& name) {
    return contains(keys, name) || std::ranges::any_of(cells[name].coded().levels(), is_text);
  });
  return labels;
}

/// Rows of one unit with the same labels are the same part twice, as when a week is sent again with
/// revisions. That cannot be told in a table that never names its parts.
void find_parts_sent_twice(const Subject& subject, const SourceRows& rows, const Frame& cells,
                           ShapingReport& report) {
  const Groups units = units_of(subject, rows);
  const Column unit(Type::Double, Numbers(units.of_row.begin(), units.of_row.end()));
  const auto parts_by = [&](const Names& labels) {
    return group_rows(cells.select(labels).columns() + std::vector{unit}, rows.size());
  };
  const Labels labels = labels_in(cells, subject.source);
  Groups parts = parts_by(labels.surely);
  const Column& dates = rows.rows[subject.schema.date_column];
  // If those leave twins on most dates, a column of numbers is a label too.
  if (2 * dates.take(repeating_rows(parts)).compact().levels().size() >
      dates.compact().levels().size())
    parts = parts_by(labels.all);
  if (parts.size() == units.size()) return;
  subject.find_odd(
      rows, repeating_rows(parts), "part sent twice",
      [&](int32_t row) {
        return fmt::format("has a row that differs from {} only in its numbers, and both count",
                           rows.place(parts.first_row[parts.of_row[row]]).text());
      },
      "If it is a revision, leave the older one out.", report);
}

SourceRows without_exact_repeats(const Subject& subject, const SourceRows& rows,
                                 const Groups& units, ShapingReport& report) {
  const std::vector<int32_t> sizes = group_sizes(units);
  const Rows colliding =
      rows_if(rows.size(), [&](size_t row) { return sizes[units.of_row[row]] > 1; });
  const SourceRows candidates = rows.take(colliding);
  const std::optional<Frame> cells = candidates.cells();
  // Rows whose cells cannot be compared are never taken for repeats.
  if (!cells) return rows;
  // Files can write the same cells in different ways, so the rows must be equal as read too.
  const Groups same = group_rows(candidates.rows.columns() + cells->columns(), candidates.size());
  const Rows repeats = gather(colliding, repeating_rows(same));
  report.tally.repeated += std::ssize(repeats);
  if (subject.source.adds_up_repeats()) {
    subject.find_odd(
        rows, repeats, "exact repeat",
        [](int32_t /*row*/) { return "has an exact repeat of a row, which counts once"; },
        "If each row counts, the source needs a column that tells them apart.", report);
    if (subject.source.guards.parts_missing < 1)
      find_parts_sent_twice(subject, candidates.take(same.first_row), cells->take(same.first_row),
                            report);
  } else if (!repeats.empty()) {
    report.notes.push_back(
        {Severity::Note, fmt::format("{}: dropped {}.", rows.place(repeats[0]).text(),
                                     count_of(std::ssize(repeats), "exact repeat"))});
  }
  return repeats.empty() ? rows : rows.take(other_rows(repeats, rows.size()));
}

SourceRows summed_or_averaged(const Subject& subject, const SourceRows& rows, const Groups& units) {
  SourceRows result = add_up(subject, rows, units, subject.unlisted(rows.rows));
  if (subject.source.combine != Combine::Mean) return result;
  return divided(std::move(result), group_sizes(units));
}

/// The first row of each unit. Throws DataError unless the others agree with it.
SourceRows agreeing(const Subject& subject, const SourceRows& rows, const Groups& units,
                    ShapingReport& report) {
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
  for (const int32_t row : repeats) report.tally.repeated += rows.origins[row].own_rows();
  // An attribute is expected to repeat on every date of its table.
  const auto is_of_another_date = [&](int32_t row) {
    return rows.origins[row].attribute_date != rows.origins[first_of(row)].attribute_date;
  };
  Rows odd = subject.source.combine == Combine::Undeclared ? repeats : Rows();
  std::erase_if(odd, is_of_another_date);
  subject.find_odd(
      rows, odd, "equal rows",
      [&](int32_t row) {
        return fmt::format("has the same value in another row, at {}, and it is stored once",
                           rows.place(first_of(row)).text());
      },
      "Give the source `combine: sum` if they are parts, or `combine: agree` if they are copies.",
      report);
  return rows.take(units.first_row);
}

SourceRows one_row_a_unit(const Subject& subject, const SourceRows& all, ShapingReport& report) {
  const Groups units = units_of(subject, all);
  if (units.size() == all.size()) return all;
  const SourceRows rows = without_exact_repeats(subject, all, units, report);
  if (subject.source.adds_up_repeats())
    return summed_or_averaged(subject, rows, units_of(subject, rows));

  // Unlisted rows with no level at all may be of any number of places, and each adds to the total.
  const std::vector<bool> unlisted = subject.unlisted(rows.rows);
  const auto has_no_level = [&](size_t row) {
    return unlisted[row] && std::ranges::any_of(subject.source.totals, [&](const auto& total) {
             return rows.rows.has(total.first) && rows.rows[total.first].is_null(row);
           });
  };
  const SourceRows placed = rows.take(rows_if(rows.size(), std::not_fn(has_no_level)));
  const SourceRows unplaced = rows.take(rows_if(rows.size(), has_no_level));
  return SourceRows::concat({agreeing(subject, placed, units_of(subject, placed), report),
                             summed_or_averaged(subject, unplaced, units_of(subject, unplaced))});
}

}  // namespace

SourceRows combine_repeats(const Subject& subject, const SourceRows& rows, ShapingReport& report) {
  SourceRows combined = one_row_a_unit(subject, rows, report);
  if (subject.target != nullptr) return combined;
  return agreeing(subject, combined, group_rows(combined.rows.select(subject.schema.unit)), report);
}

}  // namespace hubtarget::shaping

// What all steps ask about the rows of a release.
#include "base/errors.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {

TimeUnit Subject::time_unit() const {
  return target == nullptr ? TimeUnit::Weekly : target->time_unit.value_or(TimeUnit::Weekly);
}

std::vector<bool> Subject::unlisted(const Frame& rows) const {
  std::vector<bool> result(rows.size());
  if (!source.drop_unlisted) return result;
  const Frame strata = rows.select(schema.series_columns());
  const Groups series = group_rows(strata);
  const Codes task = config.matcher().first(strata.take(series.first_row));
  const Column& dates = rows[schema.date_column];
  // A row with no date is an attribute, which no task allows and which may leave strata null.
  const Names own_strata = config.strata();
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

std::vector<bool> Subject::only_in_totals(const Frame& rows) const {
  std::vector<bool> result(rows.size());
  if (source.totals.empty()) return result;
  const Rows candidates = rows_flagged(unlisted(rows));
  const Frame parts = rows.select(schema.unit).take(candidates);
  Frame grand_totals = parts;
  for (const auto& [column, level] : source.totals) {
    if (!parts.has(column)) continue;
    grand_totals = with_level(grand_totals, column, level);
    for (const Frame& totals : {with_level(parts, column, level), grand_totals}) {
      for (const int32_t i : rows_flagged(unlisted(totals), false)) result[candidates[i]] = true;
    }
  }
  return result;
}

std::vector<Rows> Subject::by_series(const Frame& rows) const {
  const Rows by_date = order_rows(rows.select({schema.date_column}));
  const GroupedRows members(group_rows(rows.select(schema.series_columns()).take(by_date)));
  std::vector<Rows> series;
  series.reserve(members.size());
  for (size_t one = 0; one < members.size(); ++one) series.push_back(gather(by_date, members[one]));
  return series;
}

std::vector<Day> Subject::listed_dates(const Frame& rows) const {
  const Rows listed = rows_flagged(unlisted(rows), false);
  const Column& all = rows[schema.date_column];
  return (listed.empty() ? all : all.take(listed)).distinct_days();
}

void Subject::find_odd(const SourceRows& rows, Rows odd, std::string kind,
                       const std::function<std::string(int32_t)>& fault, std::string advice,
                       ShapingReport& report) const {
  const bool may_have_blanks = source.drop_unlisted && target != nullptr;
  for (const std::string& column : may_have_blanks ? config.strata() : Names()) {
    if (!config.tasks().listed.at(column).contains(Value()))
      std::erase_if(odd, [&](int32_t row) { return rows.rows[column].is_null(row); });
  }
  if (odd.empty()) return;
  const Frame units = rows.rows.select(schema.unit).take(odd);
  const auto describe = [&](int32_t i) {
    return fmt::format("{}: {} {}.", rows.place(odd[i]).text(), units.describe(i), fault(odd[i]));
  };
  report.oddities.push_back(
      Oddity::of(schema, std::move(kind), units, describe, std::move(advice)));
}

SourceRows leave_out(const Subject& subject, const SourceRows& rows, const Rows& gone,
                     int64_t SourceTally::* fate, std::string_view why, ShapingReport& report) {
  if (gone.empty()) return rows;
  Rows own = gone;
  std::erase_if(own, [&](int32_t row) { return rows.origins[row].own_rows() == 0; });
  int64_t count = 0;
  for (const int32_t row : own) count += rows.origins[row].own_rows();
  report.tally.*fate += count;
  if (count > 0) {
    report.notes.push_back(
        {Severity::Note,
         fmt::format("{}: left out {} {}, such as {}.", rows.place(own[0]).text(),
                     count_of(count, "row"), why,
                     rows.rows.select(subject.schema.series_columns()).describe(own[0]))});
  }
  return rows.take(other_rows(gone, rows.size()));
}

}  // namespace hubtarget::shaping

// `unlisted: drop`: rows whose codes tasks.json does not list, and rows that have no usable code.
#include "base/errors.h"
#include "ingest/no_code.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

/// The first stratum in which a row has a level that meets `test` and is not listed, or empty.
template <class Test>
std::string unlisted_column(const Subject& subject, const Frame& strata, size_t row,
                            const Test& test) {
  for (const std::string& column : strata.names()) {
    const Value level = strata[column].at(row);
    if (test(level) && !subject.config.tasks().listed.at(column).contains(level)) return column;
  }
  return "";
}

bool is_blank(const Value& level) { return level.is_null(); }

/// A series may also be unlisted for its combination of levels.
std::set<std::string> codes_of(const Subject& subject, const Frame& unlisted) {
  std::set<std::string> codes;
  const Frame series = distinct_rows(unlisted);
  for (size_t row = 0; row < series.size(); ++row) {
    if (!unlisted_column(subject, series, row, is_blank).empty()) continue;
    const std::string column = unlisted_column(subject, series, row, std::not_fn(is_blank));
    Names levels;
    for (const std::string& name : column.empty() ? series.names() : Names{column})
      levels.push_back(name + "=" + series[name].format(row));
    codes.insert(join(levels, " and "));
  }
  return codes;
}

/// "12 of the 40 (30%) that all rows have on 2025-01-04", for the rows like `row` on its date.
std::string share_of(const Subject& subject, const Frame& rows, const std::string& column,
                     int32_t row) {
  const std::string& date_column = subject.schema.date_column;
  const Column& dates = rows[date_column];
  const Column& values = rows["observation"];
  double own = 0;
  double all = 0;
  for (const int32_t other : rows_of_level(rows, date_column, dates.at(row))) {
    if (values.is_null(other)) continue;
    all += values.number(other);
    if (rows[column].same(other, row)) own += values.number(other);
  }
  return fmt::format("{} of the {} ({:.0f}%) that all rows have on {}",
                     format_number(significant(own, 12)), format_number(significant(all, 12)),
                     all == 0 ? 0 : 100 * own / all, dates.format(row));
}

/// A blank may hide a listed place on any date, so each new date is news. A code that is of no use
/// is the same place each time, so it is news once, and only if there is a sum that may need it.
void find_rows_with_no_code(const Subject& subject, const SourceRows& rows, const Rows& unlisted,
                            bool blank, ShapingReport& report) {
  const Frame strata = rows.rows.select(subject.config.strata());
  const auto column_of = [&](int32_t row) {
    return unlisted_column(subject, strata, row, blank ? is_blank : is_no_code);
  };
  Rows odd = unlisted;
  std::erase_if(odd, [&](int32_t row) {
    return rows.rows["observation"].number(row) == 0 || column_of(row).empty();
  });
  if (odd.empty()) return;
  // The last of each series is its example.
  odd = gather(odd, order_rows(rows.rows.select({subject.schema.date_column}).take(odd)));
  Frame units = rows.rows.select(subject.schema.unit).take(odd);
  if (!blank) units = with_level(units, subject.schema.date_column, Value());
  const auto describe = [&](int32_t i) {
    const std::string column = column_of(odd[i]);
    return fmt::format("{}: the {} is {}. Such rows hold {}.", rows.place(odd[i]).text(),
                       printable(column),
                       blank ? "blank" : printable(strata[column].format(odd[i])),
                       share_of(subject, rows.rows, column, odd[i]));
  };
  const std::string advice = fmt::format(
      "They {}, so a place may lack them. Give them a code in the source's `columns`, or leave "
      "them out with its `filter`.",
      subject.source.totals.empty() ? "are left out" : "count only in the totals");
  report.oddities.push_back(
      Oddity::of(subject.schema, blank ? "blank code" : "no code", units, describe, advice));
}

}  // namespace

void look_at_codes(const Subject& subject, const SourceRows& rows, ShapingReport& report) {
  const Rows unlisted = rows_flagged(subject.unlisted(rows.rows));
  if (unlisted.empty() || subject.target == nullptr) return;
  report.record.unlisted =
      codes_of(subject, rows.rows.select(subject.config.strata()).take(unlisted));
  find_rows_with_no_code(subject, rows, unlisted, /*blank=*/true, report);
  if (subject.source.adds_up_repeats() || !subject.source.totals.empty())
    find_rows_with_no_code(subject, rows, unlisted, /*blank=*/false, report);
}

SourceRows without_unlisted(const Subject& subject, const SourceRows& rows, ShapingReport& report) {
  if (!subject.source.drop_unlisted) return rows;
  const Frame strata = rows.rows.select(subject.config.strata());
  Rows codeless = rows_flagged(subject.unlisted(rows.rows));
  std::erase_if(codeless, [&](int32_t row) {
    const auto lacks_code = [](const Value& level) { return is_blank(level) || is_no_code(level); };
    return unlisted_column(subject, strata, row, lacks_code).empty();
  });
  const SourceRows coded =
      leave_out(subject, rows, codeless, &SourceTally::no_code, "with no usable code", report);
  return leave_out(subject, coded, rows_flagged(subject.unlisted(coded.rows)),
                   &SourceTally::unlisted, "that tasks.json does not list", report);
}

}  // namespace hubtarget::shaping

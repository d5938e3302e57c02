// For `fill_zeros`: the times for which a release has no row at all, and which may not be zeros.
#include "base/errors.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

/// A gap is *lone* if it is so many times the usual one.
constexpr int kLoneGap = 10;
/// A lone gap of more days than these is odd.
constexpr int kOddDays = 60;
/// And one of more than these is not filled.
constexpr int kStrayDays = 366;
/// With so many rows in each period around it, an empty week is no chance.
constexpr int64_t kManyRows = 5;

/// The days from each date to the next.
class Gaps {
 public:
  explicit Gaps(const std::vector<Day>& dates) {
    for (size_t i = 1; i < dates.size(); ++i) days_.push_back(dates[i] - dates[i - 1]);
    std::vector<int> sorted = days_;
    std::ranges::sort(sorted);
    if (sorted.size() > 1) usual_ = sorted[(sorted.size() - 1) / 2];
  }

  /// The gap before the date at `position`, which is not the first.
  int before(size_t position) const { return days_[position - 1]; }
  bool is_lone(size_t position, int days) const {
    return before(position) > std::max(days, kLoneGap * usual_);
  }
  /// The most days that can lie between two dates with no week, or longer period, left out.
  int step() const {
    return usual_ >= fewest_days(Period::Monthly) ? std::max(usual_, most_days(Period::Monthly))
                                                  : std::max(usual_, kDaysInWeek);
  }

 private:
  std::vector<int> days_;
  int usual_ = 1;
};

/// The positions of the first and last date of the longest run with no stray gap.
std::pair<size_t, size_t> longest_run(const std::vector<Day>& dates, const Gaps& gaps) {
  std::pair<size_t, size_t> best;
  for (size_t first = 0, i = 0; i < dates.size(); ++i) {
    if (i > 0 && gaps.is_lone(i, kStrayDays)) first = i;
    if (i - first >= best.second - best.first) best = {first, i};
  }
  return best;
}

}  // namespace

DateRange range_to_fill(const Subject& subject, const SourceRows& rows, ShapingReport& report) {
  const std::vector<Day> dates = subject.listed_dates(rows.rows);
  const Gaps gaps(dates);
  const auto [first, last] = longest_run(dates, gaps);
  const DateRange range{dates[first], dates[last]};
  const std::vector<Day> of_row = rows.rows[subject.schema.date_column].days();
  const std::vector<bool> unlisted = subject.unlisted(rows.rows);
  subject.find_odd(
      rows,
      rows_if(rows.size(),
              [&](size_t row) { return !unlisted[row] && !range.contains(of_row[row]); }),
      "stray date",
      [](int32_t /*row*/) {
        return "lies over a year from the other dates, so no zeros lead up to it";
      },
      "Correct it, or leave it out with the source's `filter`.", report);

  const auto has_many_rows = [&](Day from) {
    int64_t count = 0;
    for (size_t row = 0; row < rows.size(); ++row) {
      if (of_row[row] >= from && of_row[row] < from + kDaysInWeek)
        count += rows.origins[row].source_rows;
    }
    return count >= kManyRows;
  };
  std::vector<Day> resumed;
  for (size_t i = first + 1; i <= last; ++i) {
    const bool skips_a_week = gaps.before(i) > gaps.step();
    if (gaps.is_lone(i, kOddDays) ||
        (skips_a_week && has_many_rows(dates[i - 1] - kDaysInWeek + 1) && has_many_rows(dates[i])))
      resumed.push_back(dates[i]);
  }
  if (resumed.empty()) return range;
  const auto describe = [&](Day date) {
    return fmt::format("{}: no series of {} has a row between {} and {}, so all are zero there.",
                       printable(rows.place(0).file), quote(subject.label),
                       format_date(*(std::ranges::find(dates, date) - 1)), format_date(date));
  };
  report.oddities.push_back(
      Oddity::of_dates(subject.schema, "empty week", resumed, describe,
                       "Check that the release is whole, and its dates right."));
  return range;
}

}  // namespace hubtarget::shaping

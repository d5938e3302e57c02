// A window's first period may begin before the window does. The datasets hold neither days nor
// running totals, so the log keeps those at the edges of each window, and the next joins up with
// them.
#include <ranges>

#include "base/errors.h"
#include "config/cover.h"
#include "ingest/shaping.h"

namespace hubtarget {
namespace {

/// The positions among a record's dates of the rows that a window from `start` on takes of a
/// series.
std::vector<size_t> rows_to_join(const ShapingRecord& record, const SeriesRecord& series, Day start,
                                 const SourceDefinition& source) {
  if (series.values.empty() || record.has_running_totals != source.cumulative) return {};
  Day from = start - most_days(Period::Monthly);
  if (source.weeks)
    from =
        week_ending(start, source.weeks->last_weekday) - kDaysInWeek + (source.cumulative ? 0 : 1);
  const bool fills = source.fills_zeros();
  std::vector<size_t> positions;
  Day next = start;
  for (size_t i = std::ranges::lower_bound(record.dates, start) - record.dates.begin();
       i > 0 && record.dates[i - 1] >= from; --i) {
    // Zeros would be filled into a gap of which nothing is known.
    if (fills && record.dates[i - 1] != --next) break;
    if (fills || series.rows[i - 1] > 0) positions.push_back(i - 1);
    if (!source.weeks && !positions.empty()) break;
  }
  return positions;
}

/// The dates, rows and values at those positions, in a form that can be compared.
std::vector<std::tuple<Day, int64_t, uint64_t>> joined_cells(const ShapingRecord& record,
                                                             const SeriesLevels& levels, Day start,
                                                             const SourceDefinition& source) {
  std::vector<std::tuple<Day, int64_t, uint64_t>> cells;
  const auto series = record.series.find(levels);
  if (series == record.series.end()) return cells;
  for (const size_t i : rows_to_join(record, series->second, start, source))
    cells.emplace_back(record.dates[i], series->second.rows[i], key_bits(series->second.values[i]));
  return cells;
}

}  // namespace

bool has_joined_up_with(const ShapingRecord& later, const ShapingRecord& earlier,
                        const SourceDefinition& source) {
  if (!later.is_window()) return true;
  return std::ranges::all_of(std::views::keys(earlier.series), [&](const SeriesLevels& levels) {
    const auto offered = joined_cells(earlier, levels, later.start, source);
    return offered.empty() || offered == joined_cells(later, levels, later.start, source);
  });
}

bool would_join_alike(const ShapingRecord& later, const ShapingRecord* earlier,
                      const SourceDefinition& source) {
  const ShapingRecord none;
  const ShapingRecord& past = earlier != nullptr ? *earlier : none;
  return !later.is_window() || std::ranges::all_of(later.series, [&](const auto& entry) {
    const auto& [levels, series] = entry;
    const bool has_only_zeros =
        std::ranges::all_of(series.rows, [](int64_t rows) { return rows == 0; });
    if (source.fills_zeros() && has_only_zeros && !past.series.contains(levels)) return false;
    return joined_cells(past, levels, later.start, source) ==
           joined_cells(later, levels, later.start, source);
  });
}

namespace shaping {
namespace {

class Joiner {
 public:
  Joiner(const Subject& subject, const SourceRows& window, Day start)
      : subject_(subject),
        schema_(subject.schema),
        window_(window),
        strata_(subject.config.strata()),
        fills_(subject.source.fills_zeros()),
        start_(start) {}

  SourceRows rows() {
    const Frame strata = window_.rows.select(strata_);
    const std::vector<bool> unlisted = subject_.unlisted(window_.rows);
    std::set<SeriesLevels> held;
    for (const Rows& series : subject_.by_series(window_.rows)) {
      const SeriesLevels& levels = *held.insert(levels_of(strata, series[0])).first;
      const Day first = window_.rows[schema_.date_column].day(series[0]);
      // Where a row may be left out, a series starts when the window does.
      const bool is_sparse = fills_ || unlisted[series[0]];
      join(levels, is_sparse ? std::min(first, start_) : first, is_sparse);
    }
    join_absent_series(held);
    if (series_.empty()) return window_;
    Frame rows = keys_of(series_)
                     .set(schema_.date_column, Column::of_days(dates_))
                     .set("observation", Column(schema_.find("observation")->type, values_));
    return SourceRows::concat({window_, {rows.conform(schema_.fields()), origins_, window_.files}});
  }

 private:
  /// With the release's version and target, and its first date.
  Frame keys_of(const std::vector<SeriesLevels>& series) const {
    return window_.rows.select(schema_.key_columns())
        .take(Rows(series.size(), 0))
        .set_all(strata_of(series, schema_.fields(strata_)));
  }

  void join(const SeriesLevels& levels, Day start, bool is_sparse) {
    for (const ShapingRecord& record : std::views::reverse(subject_.earlier)) {
      if (!record.is_window() || record.dates.empty() || record.dates[0] >= start) continue;
      const auto found = record.series.find(levels);
      if (found == record.series.end()) {
        if (is_sparse) return;
        continue;
      }
      const SeriesRecord& series = found->second;
      for (const size_t i : rows_to_join(record, series, start, subject_.source)) {
        add(levels, record.dates[i], series.values[i], series.rows[i]);
        origins_.back().is_joined = true;
      }
      return;
    }
  }

  /// A series with only zeros in a window has no row there, and an unlisted one may have none.
  void join_absent_series(const std::set<SeriesLevels>& held) {
    std::vector<SeriesLevels> absent;
    for (const auto& [levels, series] : subject_.earlier.back().series) {
      if (!held.contains(levels)) absent.push_back(levels);
    }
    const Frame keys = keys_of(absent);
    const std::vector<bool> only_in_totals = subject_.only_in_totals(keys);
    const Codes task = subject_.config.matcher().first(keys.select(schema_.series_columns()));
    const std::vector<Owner> owners =
        owners_of(subject_.config, subject_.source, subject_.label, subject_.as_of, keys);
    const Rows round =
        match_rows(keys, window_.rows, among(subject_.config.tasks().round_columns(), strata_));
    for (size_t i = 0; i < absent.size(); ++i) {
      const bool is_zero = fills_ && task[i] >= 0 && owners[i] != Owner::Another;
      if (round[i] == kNoRow || (!is_zero && !only_in_totals[i])) continue;
      join(absent[i], start_, /*is_sparse=*/true);
      if (is_zero) add(absent[i], start_, 0, /*source_rows=*/0);
    }
  }

  void add(const SeriesLevels& levels, Day date, double value, int64_t source_rows) {
    series_.push_back(levels);
    dates_.push_back(date);
    values_.push_back(value);
    RowOrigin& origin = origins_.emplace_back(window_.origins[0]);
    origin.source_rows = static_cast<int32_t>(source_rows);
    origin.is_filled = source_rows == 0;
  }

  const Subject& subject_;
  const Schema& schema_;
  const SourceRows& window_;
  Names strata_;
  bool fills_;
  Day start_;
  // The rows to add.
  std::vector<SeriesLevels> series_;
  std::vector<Day> dates_;
  Numbers values_;
  std::vector<RowOrigin> origins_;
};

/// The running total that the newest record with a date has on it; or NA.
double logged_total(const Subject& subject, const SeriesLevels& levels, Day date) {
  for (const ShapingRecord& record : std::views::reverse(subject.earlier)) {
    const auto series = record.series.find(levels);
    const auto found = std::ranges::find(record.dates, date);
    if (record.has_running_totals && series != record.series.end() && found != record.dates.end() &&
        !series->second.values.empty())
      return series->second.values[found - record.dates.begin()];
  }
  return kNull;
}

/// A window cannot say whether a change to its first running total is of that period, or of any
/// before it.
void find_restated_totals(const Subject& subject, const SourceRows& window, ShapingReport& report) {
  const Frame strata = window.rows.select(subject.config.strata());
  const Column& totals = window.rows["observation"];
  const auto logged = [&](int32_t row) {
    return logged_total(subject, levels_of(strata, row),
                        window.rows[subject.schema.date_column].day(row));
  };
  Rows restated;
  for (const Rows& series : subject.by_series(window.rows)) {
    const double before = logged(series[0]);
    if (!std::isnan(before) && !totals.is_null(series[0]) &&
        !nearly_equal(before, totals.number(series[0])))
      restated.push_back(series[0]);
  }
  subject.find_odd(
      window, restated, "restated",
      [&](int32_t row) {
        return fmt::format(
            "starts the window with a running total of {}, which was {}. The whole change goes "
            "into that period",
            totals.format(row), format_number(logged(row)));
      },
      "If earlier periods were revised, load a window that reaches back to them.", report);
}

/// The week that the last window left unfinished may never be.
void find_days_between(const Subject& subject, const SourceRows& window, ShapingReport& report) {
  const Day last = subject.earlier.back().last_date();
  const Day start = report.record.start;
  if (last == kNoDay) return;
  const Day needed = subject.source.cumulative
                         ? week_ending(last + 1, subject.source.weeks->last_weekday)
                         : last + 1;
  if (needed >= start) return;
  const auto describe = [&](Day /*date*/) {
    return fmt::format(
        "{}: the window of {} starts on {}, and the last one ended on {}. So a week lacks days.",
        printable(window.place(0).file), quote(subject.label), format_date(start),
        format_date(last));
  };
  report.oddities.push_back(Oddity::of_dates(subject.schema, "days between windows", {start},
                                             describe, "Load a window that has them."));
}

}  // namespace

SourceRows joined_up(const Subject& subject, const SourceRows& window, ShapingReport& report) {
  if (subject.earlier.empty()) return window;
  if (subject.source.cumulative) find_restated_totals(subject, window, report);
  if (subject.source.weeks) find_days_between(subject, window, report);
  return Joiner(subject, window, report.record.start).rows();
}

}  // namespace shaping
}  // namespace hubtarget

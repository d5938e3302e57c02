// A window's first period may begin before the window does. The datasets hold neither days nor
// running totals, so the log keeps those at the edges of each window, and the next joins up with
// them.
#include <ranges>

#include "config/cover.h"
#include "ingest/shaping.h"

namespace hubtarget {
namespace {

/// The positions among a record's dates of the rows that a window from `start` on takes of a
/// series.
std::vector<size_t> rows_to_join(const ShapingRecord& record, const SeriesRecord& series, Day start,
                                 const SourceDefinition& source) {
  if (series.values.empty()) return {};
  Day from = start - most_days(Period::Monthly);
  if (source.weeks)
    from = week_ending(start, source.weeks->last_weekday) - (source.cumulative ? 7 : 6);
  const bool fills = source.fill_zeros != FillZeros::No;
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

namespace shaping {
namespace {

class Joiner {
 public:
  Joiner(const Subject& subject, const SourceRows& window)
      : subject_(subject),
        schema_(subject.schema),
        window_(window),
        strata_(subject.config.strata()),
        fills_(subject.source.fill_zeros != FillZeros::No),
        start_(subject.listed_dates(window.rows).front()) {}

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
        owners_of(subject_.config, subject_.source, subject_.label, keys);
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

}  // namespace

SourceRows joined_up(const Subject& subject, const SourceRows& window) {
  return subject.earlier.empty() ? window : Joiner(subject, window).rows();
}

}  // namespace shaping
}  // namespace hubtarget

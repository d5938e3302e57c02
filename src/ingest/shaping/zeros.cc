// `fill_zeros`: a zero for each series and date that the source leaves out.
#include "base/errors.h"
#include "base/input_limits.h"
#include "config/cover.h"
#include "ingest/shaping.h"

namespace hubtarget::shaping {
namespace {

class ZeroFiller {
 public:
  /// All `rows` lie within `dates`, and have one period.
  ZeroFiller(const Subject& subject, const SourceRows& rows, DateRange dates)
      : subject_(subject),
        schema_(subject.schema),
        tasks_(subject.config.tasks()),
        source_rows_(rows),
        rows_(rows.rows),
        strata_(subject.config.strata()),
        constants_(
            rows_.select(without(schema_.key_columns(), strata_ + Names{schema_.date_column}))
                .take(Rows{0})),
        dates_(dates) {}

  /// The key columns of the units to fill, among which are those that the release has.
  Frame units() const {
    if (subject_.source.fill_zeros == FillZeros::Held || subject_.target == nullptr)
      return on_dates(combined_strata(), dates_);
    std::vector<Frame> grids;
    const Frame rounds = distinct_rows(rows_.select(among(tasks_.round_columns(), strata_)));
    for (const int32_t round : row_range(0, rounds.size()))
      grids.push_back(units_of_round(rounds.take(Rows{round})));
    return Frame::concat(grids);
  }

 private:
  Frame cross(const Frame& outer, const Frame& inner) const {
    if (std::cmp_greater(outer.size() * inner.size(), limits::kOracleRows)) {
      fail_at({source_rows_.place(0).file},
              "`fill_zeros` would make more than the limit of {} rows. Check the dates.",
              with_commas(limits::kOracleRows));
    }
    return Frame::cross(outer, inner);
  }

  /// Every combination of the release's strata that it has, or that can only be its source's.
  Frame combined_strata() const {
    Frame grid = constants_;
    for (const std::string& column : strata_)
      grid = cross(grid, distinct_rows(rows_.select({column})));
    const Codes task = subject_.config.matcher().first(grid);
    const std::vector<Owner> owners =
        owners_of(subject_.config, subject_.source, subject_.label, subject_.as_of, grid);
    const Rows held = match_rows(grid, rows_, grid.names());
    return grid.take(rows_if(grid.size(), [&](size_t row) {
      return held[row] != kNoRow || (task[row] >= 0 && owners[row] == Owner::This);
    }));
  }

  /// The series on each period in `range`, in step with the release's first date.
  Frame on_dates(const Frame& series, DateRange range) const {
    const Period period = source_rows_.origins[0].period;
    std::vector<Day> dates;
    for (int step = periods_between(dates_.from, range.from, period);
         step <= periods_between(dates_.from, range.to, period); ++step) {
      const Day date = shift(dates_.from, step, period);
      if (date >= range.from) dates.push_back(date);
    }
    return cross(series, Frame(dates.size()).set(schema_.date_column, Column::of_days(dates)));
  }

  /// `round` is one row, with no column if the time series does not name rounds.
  Frame units_of_round(const Frame& round) const {
    const Frame own = rows_.take(matched(match_rows(rows_, round, round.names())));
    const auto [first, last] = std::ranges::minmax(own[schema_.date_column].days());
    DateRange range{first, last};
    std::vector<Frame> series{distinct_rows(own.select(constants_.names() + strata_))};
    for (const size_t index : tasks_of(round, last)) {
      const ModelTask& task = tasks_.model_tasks[index];
      series.push_back(listed_series(task, round));
      if (!round.names().empty()) range = with_listed_dates(range, task);
    }
    return on_dates(distinct_rows(Frame::concat(series)), range);
  }

  /// The model tasks of the round; or, where rows name none, those that list the last date, or else
  /// those of the last round.
  std::vector<size_t> tasks_of(const Frame& round, Day last_date) const {
    Frame key = Frame::cross(constants_, round);
    if (round.names().empty())
      key.set(schema_.date_column, Column::constant(Type::Date, Value(last_date), 1));
    const std::vector<size_t>& of_target = subject_.target->tasks;
    std::vector<size_t> found = subject_.config.matcher().all(key, 0);
    std::erase_if(found, [&](size_t task) { return !contains(of_target, task); });
    if (!round.names().empty()) return found;
    if (found.empty() || !tasks_.type_of(schema_.date_column)) found = of_target;
    // Where rounds overlap, the last says what is collected now.
    const size_t last_round = tasks_.model_tasks[found.back()].round;
    std::erase_if(found, [&](size_t task) { return tasks_.model_tasks[task].round != last_round; });
    return found;
  }

  /// The task's combinations of strata, within the source's cover and less its totals.
  Frame listed_series(const ModelTask& task, const Frame& round) const {
    Frame grid = Frame::cross(constants_, round);
    for (const std::string& column : without(strata_, round.names())) {
      Values levels = task.values.at(column).values();
      for (const auto& [totalled, level] : subject_.source.totals) {
        if (totalled == column) std::erase(levels, level);
      }
      grid = cross(
          grid, Frame(levels.size()).set(column, Column::of(schema_.find(column)->type, levels)));
    }
    const std::vector<bool> covered = in_declared_cover(subject_.config, subject_.source, grid);
    return grid.take(rows_flagged(covered));
  }

  /// Nothing is known of a date after the release, and a window says nothing of dates before it.
  DateRange with_listed_dates(DateRange range, const ModelTask& task) const {
    if (!tasks_.type_of(schema_.date_column)) return range;
    for (const Value& date : task.values.at(schema_.date_column).values()) {
      if (date.is_null() || date.day() > subject_.as_of) continue;
      range.to = std::max(range.to, date.day());
      if (subject_.source.kind == ReleaseKind::Snapshot)
        range.from = std::min(range.from, date.day());
    }
    return range;
  }

  const Subject& subject_;
  const Schema& schema_;
  const Tasks& tasks_;
  const SourceRows& source_rows_;
  const Frame& rows_;
  Names strata_;
  /// One row with the release's version and target.
  Frame constants_;
  DateRange dates_;
};

/// A row on which the filter could not decide may be one of the release's, so no zero stands in for
/// it, whether as a value or as a part of a sum.
SourceRows with_undecided(const Subject& subject, SourceRows rows, const SourceRows& undecided,
                          ShapingReport& report) {
  if (undecided.size() == 0) return rows;
  const Rows units = match_rows(undecided.rows, rows.rows, subject.schema.unit);
  Rows odd = matched(units);
  std::erase_if(odd, [&](int32_t i) {
    return !rows.origins[units[i]].is_filled && !subject.source.adds_up_repeats();
  });
  const Rows unknown = gather(units, odd);
  rows.rows.set("observation", rows.rows["observation"].null_at(unknown));
  for (const int32_t row : unknown) rows.origins[row].is_filled = false;
  subject.find_odd(
      undecided, odd, "undecided",
      [](int32_t /*row*/) {
        return "has a row for which the filter has a missing value, so it is NA";
      },
      "Let the filter decide, with `coalesce` or `is_missing`.", report);
  return rows;
}

}  // namespace

SourceRows with_zeros(const Subject& subject, const SourceRows& rows, DateRange filled,
                      const SourceRows& undecided, ShapingReport& report) {
  const bool fills_all_listed =
      subject.source.fill_zeros == FillZeros::Listed && subject.target != nullptr;
  if (fills_all_listed &&
      Cover(subject.config, subject.source, subject.target->label, subject.as_of, {}).kind() ==
          Cover::Kind::Held) {
    fail_at({subject.config.definitions_name()},
            "the source {} fills zeros for all that the tasks list, but {} has other sources. Say "
            "which series are its own with `covers`.",
            quote(subject.source.name), quote(subject.target->label));
  }
  // An unlisted row says nothing of which dates the listed ones were reported for.
  const std::vector<bool> unlisted = subject.unlisted(rows.rows);
  const bool has_listed = contains(unlisted, false);
  const std::vector<Day> dates = rows.rows[subject.schema.date_column].days();
  const SourceRows listed = rows.take(rows_if(rows.size(), [&](size_t row) {
    return (!has_listed || !unlisted[row]) && filled.contains(dates[row]);
  }));
  const Frame units = ZeroFiller(subject, listed, filled).units();
  Frame zeros = units.take(unmatched(match_rows(units, rows.rows, units.names())));
  zeros.set("observation",
            Column(subject.schema.find("observation")->type, Numbers(zeros.size(), 0)));
  RowOrigin origin = rows.origins[0];
  origin.is_filled = true;
  origin.source_rows = 0;
  const SourceRows added{zeros.conform(subject.schema.fields()),
                         std::vector<RowOrigin>(zeros.size(), origin), rows.files};
  return with_undecided(subject, SourceRows::concat({rows, added}), undecided, report);
}

}  // namespace hubtarget::shaping

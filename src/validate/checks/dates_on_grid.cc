// Gaps in a series' newest version, and dates that are out of step with its target's time unit.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// The dates that a series has in its newest version.
struct Span {
  /// Null if the series is not checked.
  const Target* target = nullptr;
  VersionId version;
  /// Of the dates that are in step.
  Day first = kLatest;
  Day last = kNoDay;
  int64_t dates = 0;
};

/// How many dates have each `phase_of`, which is at most a day of the month.
using PhaseVotes = std::array<int64_t, 32>;

TimeUnit grid_period(const Target& target) { return target.time_unit.value_or(TimeUnit::Daily); }

class GridCheck {
 public:
  GridCheck(const Subject& subject, Finding& finding)
      : subject_(subject),
        history_(*subject.history),
        tasks_(subject.hub.config.tasks()),
        finding_(finding) {
    const Codes targets = tasks_.targets_of(history_.series());
    for (const SeriesId series : history_.all_series()) {
      const int32_t target = targets[series.row()];
      const VersionId version = history_.newest_version(series, kLatest);
      const bool is_checked = target >= 0 && tasks_.targets[target].time_unit && version;
      spans_.add({.target = is_checked ? &tasks_.targets[target] : nullptr, .version = version});
    }
    skip_aggregated();
  }

  void run() {
    const std::vector<int> phases = phases_of_targets();
    for_each_date([&](UnitId unit, Span& span, Day date, TimeUnit period) {
      if (phase_of(date, period) != phases[target_index(span)]) {
        report_out_of_step(unit, span);
        return;
      }
      span.first = std::min(span.first, date);
      span.last = std::max(span.last, date);
      ++span.dates;
    });
    for (const SeriesId series : history_.all_series()) report_gaps(series);
  }

 private:
  size_t target_index(const Span& span) const { return tasks_.index_of(*span.target); }

  /// A series that is declared to be finer than its target has dates between the target's by
  /// design.
  void skip_aggregated() {
    PerSeries<VersionId> versions;
    for (const Span& span : spans_) {
      const TargetDefinition* definition = subject_.definition_of(span.target);
      const bool is_aggregated = definition != nullptr && definition->aggregate;
      versions.add(is_aggregated ? span.version : VersionId::none());
    }
    const SeriesIds aggregated =
        history_.all_series().where([&](SeriesId series) { return bool{versions[series]}; });
    if (aggregated.empty()) return;
    const SeriesDates series_dates(history_, versions);
    for (const SeriesId series : aggregated) {
      if (!series_dates.is_regular(series, grid_period(*spans_[series].target)))
        spans_[series].target = nullptr;
    }
  }

  /// Visits each dated unit in the newest version of each series that is checked.
  template <class Visit>
  void for_each_date(const Visit& visit) {
    for (const UnitId unit : history_.all_units()) {
      Span& span = spans_[history_.series_of(unit)];
      if (span.target == nullptr) continue;
      const Day date = history_.date_of(unit);
      if (date != kNoDay && history_.holds(span.version, unit))
        visit(unit, span, date, grid_period(*span.target));
    }
  }

  /// The votes of the dates that tasks.json lists for a target.
  PhaseVotes listed_votes(const Target& target) const {
    PhaseVotes votes{};
    const std::string& column = subject_.schema->date_column;
    if (!tasks_.type_of(column)) return votes;
    for (const size_t task : target.tasks) {
      for (const Value& date : tasks_.model_tasks[task].values.at(column).values()) {
        if (!date.is_null()) ++votes[phase_of(date.day(), grid_period(target))];
      }
    }
    return votes;
  }

  /// The dates in tasks.json decide each target's phase. Where it has none, most of the data's
  /// dates do.
  std::vector<int> phases_of_targets() {
    std::vector<PhaseVotes> votes;
    std::vector<bool> has_listed_dates;
    for (const Target& target : tasks_.targets) {
      votes.push_back(listed_votes(target));
      has_listed_dates.push_back(votes.back() != PhaseVotes{});
    }
    const auto data_decide = [&](const Span& span) {
      return span.target != nullptr && !has_listed_dates[target_index(span)];
    };
    if (std::ranges::any_of(spans_, data_decide)) {
      for_each_date([&](UnitId /*unit*/, const Span& span, Day date, TimeUnit period) {
        if (data_decide(span)) ++votes[target_index(span)][phase_of(date, period)];
      });
    }
    std::vector<int> phases;
    phases.reserve(votes.size());
    for (const PhaseVotes& counts : votes)
      phases.push_back(static_cast<int>(std::ranges::max_element(counts) - counts.begin()));
    return phases;
  }

  void report_out_of_step(UnitId unit, const Span& span) {
    finding_.add(subject_.place_of(history_.day_of(span.version)), [&] {
      return fmt::format("{} is out of step with the target's other dates, which are a {} apart.",
                         history_.units({unit}).describe(0), name_of(grid_period(*span.target)));
    });
  }

  void report_gaps(SeriesId series) {
    const Span& span = spans_[series];
    if (span.dates == 0) return;
    const TimeUnit period = grid_period(*span.target);
    const int64_t missing = periods_between(span.first, span.last, period) + 1 - span.dates;
    if (missing <= 0) return;
    const auto describe_gaps = [&] {
      Day gap = span.first;
      while (history_.find_held(span.version, series, gap)) gap = shift(gap, 1, period);
      return fmt::format("{} lacks {}, the first on {}.", history_.series().describe(series.row()),
                         count_of(missing, name_of(period)), format_date(gap));
    };
    finding_.add(subject_.place_of(history_.day_of(span.version)), describe_gaps, missing);
  }

  const Subject& subject_;
  const History& history_;
  const Tasks& tasks_;
  Finding& finding_;
  PerSeries<Span> spans_;
};

void check_date_grid(const Subject& subject, Finding& finding) {
  GridCheck(subject, finding).run();
}

}  // namespace

Check dates_on_grid() {
  return {.name = "dates_on_grid",
          .only = DatasetKind::TimeSeries,
          .advisory = true,
          .needs = {Prerequisite::WholeTimeSeries},
          .passed = "Each series' newest version has evenly spaced dates.",
          .noun = "date",
          .problem =
              "missing inside a series, or off its target's time unit. Write a value that was not "
              "reported as NA, and declare `aggregate` for a series that is finer by design.",
          .at_end = check_date_grid};
}

}  // namespace hubtarget::checks

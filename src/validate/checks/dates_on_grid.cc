#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// The dates that a series has in its newest version.
struct Span {
  const Target* target = nullptr;
  VersionId version;
  Day first = kLatest;
  Day last = kNoDay;
  int64_t dates = 0;
};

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
      const bool wanted = target >= 0 && tasks_.targets[target].time_unit && version;
      spans_.add({wanted ? &tasks_.targets[target] : nullptr, version});
    }
    skip_aggregated();
  }

  void run() {
    const std::vector<std::array<int64_t, 32>> votes = count_phases();
    std::vector<int> phases;
    phases.reserve(votes.size());
    for (const auto& counts : votes)
      phases.push_back(static_cast<int>(std::ranges::max_element(counts) - counts.begin()));
    for_each_date([&](UnitId unit, Span& span, Day date, TimeUnit period) {
      if (phase_of(date, period) != phases[span.target - tasks_.targets.data()]) {
        return finding_.add(subject_.place_of(history_.day_of(span.version)), [&] {
          return fmt::format(
              "{} is out of step with the target's other dates, which are a {} apart.",
              history_.units({unit}).describe(0), name_of(period));
        });
      }
      span.first = std::min(span.first, date);
      span.last = std::max(span.last, date);
      ++span.dates;
    });
    for (const SeriesId series : history_.all_series()) report_gaps(series);
  }

 private:
  /// A series that is declared to be finer than its target has dates between the target's by
  /// design.
  void skip_aggregated() {
    PerSeries<VersionId> versions;
    for (const Span& span : spans_) {
      const TargetDefinition* definition = subject_.definition_of(span.target);
      versions.add(definition != nullptr && definition->aggregate ? span.version
                                                                  : VersionId::none());
    }
    const SeriesIds aggregated =
        history_.all_series().where([&](SeriesId series) { return bool{versions[series]}; });
    if (aggregated.empty()) return;
    const Cadences cadences(history_, versions);
    for (const SeriesId series : aggregated) {
      if (!cadences.is_regular(series, spans_[series].target->time_unit.value_or(TimeUnit::Daily)))
        spans_[series].target = nullptr;
    }
  }

  template <class Visit>
  void for_each_date(const Visit& visit) {
    for (const UnitId unit : history_.all_units()) {
      Span& span = spans_[history_.series_of(unit)];
      if (span.target == nullptr || history_.date_of(unit) == kNoDay ||
          !history_.holds(span.version, unit))
        continue;
      visit(unit, span, history_.date_of(unit), span.target->time_unit.value_or(TimeUnit::Daily));
    }
  }

  /// The dates in tasks.json decide each target's phase. Where it has none, most of the data's
  /// dates do.
  std::vector<std::array<int64_t, 32>> count_phases() {
    std::vector<std::array<int64_t, 32>> votes(tasks_.targets.size());
    const std::string& column = subject_.schema->date_column;
    std::vector<bool> is_listed(votes.size());
    for (size_t i = 0; i < votes.size() && tasks_.type_of(column); ++i) {
      for (const size_t task : tasks_.targets[i].tasks) {
        for (const Value& date : tasks_.model_tasks[task].values.at(column).values()) {
          if (date.is_null()) continue;
          ++votes[i][phase_of(date.day(), tasks_.targets[i].time_unit.value_or(TimeUnit::Daily))];
          is_listed[i] = true;
        }
      }
    }
    const auto is_open = [&](const Span& span) {
      return span.target != nullptr && !is_listed[span.target - tasks_.targets.data()];
    };
    if (std::ranges::none_of(spans_, is_open)) return votes;
    for_each_date([&](UnitId /*unit*/, const Span& span, Day date, TimeUnit period) {
      if (is_open(span)) ++votes[span.target - tasks_.targets.data()][phase_of(date, period)];
    });
    return votes;
  }

  void report_gaps(SeriesId series) {
    const Span& span = spans_[series];
    if (span.dates == 0) return;
    const TimeUnit period = span.target->time_unit.value_or(TimeUnit::Daily);
    const int64_t missing = periods_between(span.first, span.last, period) + 1 - span.dates;
    if (missing <= 0) return;
    finding_.add(
        subject_.place_of(history_.day_of(span.version)),
        [&] {
          Day gap = span.first;
          while (history_.find_held(span.version, series, gap)) gap = shift(gap, 1, period);
          return fmt::format("{} lacks {}, the first on {}.",
                             history_.series().describe(series.row()),
                             count_of(missing, name_of(period)), format_date(gap));
        },
        missing);
  }

  const Subject& subject_;
  const History& history_;
  const Tasks& tasks_;
  Finding& finding_;
  PerSeries<Span> spans_;
};

}  // namespace

Check dates_on_grid() {
  return {.name = "dates_on_grid",
          .only = DatasetKind::TimeSeries,
          .advisory = true,
          .passed = "Each series' newest version has evenly spaced dates.",
          .noun = "date",
          .problem =
              "missing inside a series, or off its target's time unit. Write a value that was not "
              "reported as NA, and declare `aggregate` for a series that is finer by design.",
          .at_end = [](const Subject& subject, Finding& finding) {
            if (subject.history) GridCheck(subject, finding).run();
            else finding.skipped = "Not every row could be read.";
          }};
}

}  // namespace hubtarget::checks

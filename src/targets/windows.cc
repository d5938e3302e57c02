// The functions that range over a season, a part of one, or a round's horizons.
#include "base/errors.h"
#include "base/input_limits.h"
#include "targets/target_scope.h"

namespace hubtarget {
namespace {

struct Reduced {
  double value = kNull;
  Cause cause = Cause::None;
  /// Whether periods that are unknown could still change it.
  bool incomplete = false;
  /// How many of the window's first periods it rests on.
  size_t periods = std::numeric_limits<size_t>::max();
};

Reduced incomplete(std::span<const double> values, std::span<const Cause> causes) {
  const auto gap = static_cast<size_t>(
      std::ranges::find_if(values, [](double x) { return std::isnan(x); }) - values.begin());
  if (gap == values.size()) return {};
  constexpr std::array kToCome{Cause::NotYet, Cause::NotFrozen, Cause::Partial};
  return {kNull, contains(kToCome, causes[gap]) ? Cause::Unfinished : Cause::Gaps, true};
}

/// The first date of `run` periods in a row that meet a condition. It is final as soon as it is
/// seen, unless an earlier period is unknown.
Reduced onset(std::span<const double> met, std::span<const Cause> causes,
              std::span<const Day> dates, double run) {
  double length = 0;
  for (size_t i = 0; i < met.size(); ++i) {
    length = met[i] == 1 ? length + 1 : 0;
    if (length < run) continue;
    Reduced result = incomplete(met.first(i), causes);
    result.value = dates[i + 1 - static_cast<size_t>(run)];
    result.periods = i + 1;
    return result;
  }
  Reduced result = incomplete(met, causes);
  if (!result.incomplete) result.cause = Cause::NeverMet;
  return result;
}

Reduced reduce(const std::string& function, std::span<const double> values,
               std::span<const Cause> causes, std::span<const Day> dates, Ties ties) {
  Reduced result = incomplete(values, causes);
  const double sign = function.ends_with("min") ? -1 : 1;
  double sum = 0;
  double count = 0;
  double best = kNull;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    sum += value;
    ++count;
    if (std::isnan(best) || sign * value > sign * best) best = value;
  }
  if (count == 0) return result;
  if (function == "mean") {
    result.value = sum / count;
  } else if (function.ends_with("sum")) {
    result.value = sum;
  } else if (!function.starts_with("arg")) {
    result.value = best;
  } else {
    const Rows at_best =
        rows_if(values.size(), [&](size_t i) { return nearly_equal(values[i], best); });
    const bool is_undecided = at_best.size() != 1 && ties == Ties::Omit;
    if (!is_undecided) result.value = dates[ties == Ties::Last ? at_best.back() : at_best.front()];
    else if (!result.incomplete) result.cause = Cause::Tie;
  }
  return result;
}

/// The window of the season that holds `anchor`; empty if there is none.
DateRange window_around(Day anchor, const std::string& window, const Definitions& definitions) {
  const std::optional<Season> season = definitions.seasons.of(anchor);
  if (!season) return {};
  if (window == "season") return season->dates;
  return definitions.windows.at(window).in(*season).value_or(DateRange());
}

}  // namespace

std::vector<DateRange> TargetScope::window_ranges() const {
  if (definition_->over == "horizons") {
    std::vector<DateRange> ranges =
        TaskDates(observations_.hub().config, *definition_).horizon_ranges(points_);
    // The first horizon of a weekly target has seven days of a daily series.
    const TimeUnit own = definition_->target->time_unit.value_or(definition_->period);
    for (DateRange& range : ranges) {
      if (own > definition_->period)
        range = {period_of(range.from, own).from, period_of(range.to, own).to};
    }
    return ranges;
  }
  const Definitions& definitions = observations_.hub().config.definitions();
  const Column anchors = points_.anchors();
  std::vector<DateRange> by_level;
  for (const Value& anchor : anchors.levels())
    by_level.push_back(window_around(anchor.day(), definition_->over, definitions));
  return gather(by_level, anchors.codes());
}

/// For each point, a date on which a period ends; kNoDay if it has no series. That is a date of the
/// series, unless the series has dates within periods too.
std::vector<Day> TargetScope::window_anchors() {
  const HubConfig& config = observations_.hub().config;
  const TaskDates dates(config, *definition_);
  Day listed = kNoDay;
  for (const size_t task : definition_->paced_by->tasks) {
    const ModelTask& model_task = config.tasks().model_tasks[task];
    if (model_task.uses(dates.column()))
      listed = std::ranges::max(model_task.values.at(dates.column()).values(), std::less<>()).day();
  }
  std::vector<DateRange> horizons;
  std::vector<Day> anchors(size(), kNoDay);
  for (size_t row = 0; row < size(); ++row) {
    const SeriesId series = own_series()[row];
    if (!series) continue;
    anchors[row] = observations_.dates().last_date(series);
    if (observations_.dates().is_regular(series, definition_->period)) continue;
    if (horizons.empty()) horizons = dates.horizon_ranges(points_);
    if (points_.date[row] != kNoDay) anchors[row] = points_.date[row];
    else if (listed != kNoDay) anchors[row] = listed;
    else if (horizons[row].from != kNoDay) anchors[row] = horizons[row].from;
  }
  return anchors;
}

/// The periods of every point's window, one window after another.
struct TargetScope::WindowPeriods {
  /// For each period, its point and its date.
  Rows parents;
  std::vector<Day> dates;
  /// The periods of point i are those from `starts[i]` up to `starts[i + 1]`.
  std::vector<size_t> starts{0};
};

/// Vetoes the points that have none.
TargetScope::WindowPeriods TargetScope::window_periods(const Expr& call) {
  const std::vector<Day> anchors = window_anchors();
  const std::vector<DateRange> ranges = window_ranges();
  const TimeUnit unit = definition_->period;
  WindowPeriods windows;
  auto& [parents, dates, starts] = windows;
  for (size_t row = 0; row < size(); ++row) {
    DateRange range = ranges[row];
    if (call.name == "cumsum")
      range.to = points_.date[row] <= range.to ? points_.date[row] : kNoDay;
    const Day anchor = anchors[row];
    if (range.from != kNoDay && range.to != kNoDay && anchor != kNoDay) {
      // The window's periods are the dates in it that are in step with the series.
      const int first = periods_between(anchor, range.from - 1, unit) + 1;
      const int last = periods_between(anchor, range.to, unit);
      if (last - first >= limits::kWindowPeriods) {
        fail_at({observations_.hub().config.definitions_name()},
                "the window of {} is longer than the limit of {} periods. Shorten it.",
                quote(definition_->target->label), limits::kWindowPeriods);
      }
      for (int period = first; period <= last; ++period)
        dates.push_back(shift(anchor, period, unit));
      parents.resize(dates.size(), static_cast<int32_t>(row));
    }
    if (dates.size() == starts.back())
      veto(row, anchor == kNoDay ? Cause::NoSeries : Cause::NoWindow);
    starts.push_back(dates.size());
  }
  return windows;
}

Column TargetScope::over_window(const Expr& call) {
  const WindowPeriods windows = window_periods(call);
  const std::vector<Day>& dates = windows.dates;
  const std::vector<size_t>& starts = windows.starts;
  TargetScope periods = child(windows.parents);
  periods.points_.date = dates;
  const Column values = periods.without_withheld(periods.evaluate(call.args[0])).plain();
  Numbers results(size(), kNull);
  for (size_t row = 0; row < size(); ++row) {
    const size_t count = starts[row + 1] - starts[row];
    if (count == 0) continue;
    const auto own = [&](const auto& all) { return std::span(all).subspan(starts[row], count); };
    Reduced reduced;
    if (call.name == "onset") {
      const double run = call.args[1].literal.number();
      reduced = onset(own(values.numbers()), own(periods.causes_), own(dates), run);
    } else {
      reduced = reduce(call.name, own(values.numbers()), own(periods.causes_), own(dates),
                       definition_->ties);
    }
    // A running total has no provisional value on a date that is still to come.
    const bool is_due = call.name != "cumsum" || !periods.is_withheld(starts[row + 1] - 1);
    if (!reduced.incomplete || (definition_->provisional && is_due)) results[row] = reduced.value;
    const bool is_known = !std::isnan(results[row]);
    const size_t end_of_used = starts[row] + std::min(count, reduced.periods);
    for (size_t period = starts[row]; period < end_of_used; ++period) {
      inherit(periods, period, row, /*with_cause=*/false);
      if (is_known || !periods.is_withheld(period)) continue;
      const Cause cause = periods.causes_[period];
      // A cause that a definition can mend says more than that the window has gaps.
      const bool says_more = is_of_period(cause) || reduced.cause == Cause::None;
      veto(row, says_more ? cause : reduced.cause);
    }
    if (!is_known) blame(row, reduced.cause);
    else if (reduced.incomplete) caveats_[row].provisional = true;
  }
  return {call.type, std::move(results)};
}

}  // namespace hubtarget

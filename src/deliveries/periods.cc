#include "deliveries/periods.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "base/assert.h"

namespace hubtarget {
namespace {

using Dates = std::span<const Day>;

/// So many dates in a row at a longer period are no accident.
constexpr size_t kRun = 4;

int shortest_days(TimeUnit unit) { return fewest_days(period_for(unit)); }

bool has_close_dates(Dates dates, TimeUnit unit) {
  const int shortest = shortest_days(unit);
  const auto are_close = [&](Day before, Day after) { return after - before < shortest; };
  return std::ranges::adjacent_find(dates, are_close) != dates.end();
}

/// Whether all dates have one weekday, or for months one day of the month.
bool is_in_step(Dates dates, TimeUnit unit) {
  if (unit == TimeUnit::Weekly)
    return std::ranges::all_of(dates, [&](Day date) { return (date - dates[0]) % 7 == 0; });
  const int phase = phase_of(dates[0], unit);
  return std::ranges::all_of(dates, [&](Day date) { return phase_of(date, unit) == phase; });
}

/// Two dates, or a few that lie far apart, may be in step by chance.
bool comes_every(Dates dates, TimeUnit unit) {
  return dates.size() >= 3 && dates[1] - dates[0] >= shortest_days(unit) &&
         is_in_step(dates, unit) &&
         periods_between(dates.front(), dates.back(), unit) < 2 * std::ssize(dates);
}

/// Whether two other dates lie within a period of it. One alone is a stray, or a change of weekday.
bool is_crowded(Dates dates, Day date, TimeUnit unit) {
  const auto first = std::ranges::upper_bound(dates, date - shortest_days(unit));
  const auto end = std::ranges::lower_bound(dates, date + shortest_days(unit));
  return end - first > 2;
}

/// Whether it and a date one period away both stand alone.
bool is_one_of_whole_periods(Dates dates, Day date, TimeUnit unit) {
  const auto stands_alone = [&](Day day) {
    return std::ranges::binary_search(dates, day) && !is_crowded(dates, day, unit);
  };
  return stands_alone(date) &&
         (stands_alone(shift(date, -1, unit)) || stands_alone(shift(date, 1, unit)));
}

Stretches as_stretches(Dates dates, const std::vector<Period>& periods) {
  Stretches stretches{{kNoDay, periods[0]}};
  for (size_t i = 1; i < dates.size(); ++i) {
    if (periods[i] != periods[i - 1]) stretches.push_back({dates[i - 1] + 1, periods[i]});
  }
  return stretches;
}

class PeriodSettler {
 public:
  PeriodSettler(std::vector<Dates> release, TimeUnit unit)
      : release_(std::move(release)), unit_(unit), own_(period_for(unit)) {
    // An attribute's row has no date.
    for (Dates& dates : release_) {
      if (!dates.empty() && dates[0] == kNoDay) dates = dates.subspan(1);
    }
    has_close_dates_ = unit != TimeUnit::Daily && std::ranges::any_of(release_, [&](Dates dates) {
                         return has_close_dates(dates, unit);
                       });
  }

  std::vector<Stretches> run() {
    std::vector<Stretches> settled;
    settled.reserve(release_.size());
    for (const Dates dates : release_) settled.push_back(settle(dates));
    for (size_t i = 0; i < release_.size(); ++i) {
      const Dates dates = release_[i];
      const bool is_own = settled[i] == Stretches{{kNoDay, own_}};
      if (!is_own || dates.empty() || can_show_period(dates, unit_)) continue;
      settled[i][0] = {kNoDay, assumed_period(dates.back(), settled), /*is_assumed=*/true};
    }
    return settled;
  }

 private:
  /// The longest that the series which show their periods have on that date, up to the target's.
  Period assumed_period(Day date, const std::vector<Stretches>& settled) {
    if (!has_close_dates_) return own_;
    if (const auto known = assumed_.find(date); known != assumed_.end()) return known->second;
    std::optional<Period> longest;
    for (size_t i = 0; i < release_.size(); ++i) {
      if (can_show_period(release_[i], unit_) && std::ranges::binary_search(release_[i], date))
        longest = std::max(longest, std::optional(period_on(settled[i], date)));
    }
    return assumed_[date] = std::min(longest.value_or(own_), own_);
  }

  Stretches settle(Dates dates) {
    const bool has_every_day = unit_ == TimeUnit::Daily && !dates.empty() &&
                               dates.back() - dates.front() + 1 == std::ssize(dates);
    if (dates.size() < 2 || has_every_day) return {{kNoDay, own_}};
    if (comes_every(dates, TimeUnit::Monthly)) return {{kNoDay, Period::Monthly}};
    if (unit_ == TimeUnit::Daily && comes_every(dates, TimeUnit::Weekly))
      return {{kNoDay, Period::Weekly}};
    std::vector<Period> periods(dates.size(), own_);
    if (has_close_dates_ && !is_in_step(dates, unit_)) mark_shorter(dates, periods);
    if (unit_ != TimeUnit::Monthly) mark_longer(dates, periods);
    return as_stretches(dates, periods);
  }

  /// Among shorter periods, a date with gaps around it is a short one too. The last of some whole
  /// periods is one, whatever follows it.
  void mark_shorter(Dates dates, std::vector<Period>& periods) const {
    const Period shorter = is_in_step(dates, TimeUnit::Weekly) ? Period::Weekly : Period::Daily;
    for (size_t i = 0; i < dates.size(); ++i) {
      const bool follows_whole =
          i > 0 && periods[i - 1] == own_ && shift(dates[i - 1], 1, unit_) == dates[i];
      if (!follows_whole && !is_one_of_whole_periods(dates, dates[i], unit_)) periods[i] = shorter;
    }
  }

  /// Days can give way to weeks, and weeks to fortnights.
  void mark_longer(Dates dates, std::vector<Period>& periods) {
    const bool is_daily = unit_ == TimeUnit::Daily;
    const int step = is_daily ? 7 : 14;
    for (size_t first = 0, end = 0; first < dates.size(); first = end) {
      end = first + 1;
      while (end < dates.size() && dates[end] - dates[end - 1] == step) ++end;
      if (end - first < kRun) continue;
      for (size_t i = first; i < end; ++i) {
        if (is_daily && !std::ranges::binary_search(dates, dates[i] - 1))
          periods[i] = Period::Weekly;
        if (!is_daily && !skips_weeks(dates[i], i == first)) periods[i] = Period::Fortnightly;
      }
    }
  }

  /// A place that skips weeks which other places report is still weekly. The release may start
  /// with the first date of a run, so that is told by the week after it too.
  bool skips_weeks(Day date, bool starts_run) {
    return any_series_has(date - 7) || (starts_run && any_series_has(date + 7));
  }

  bool any_series_has(Day date) {
    if (all_dates_.empty()) {
      for (const Dates dates : release_) all_dates_.insert(dates.begin(), dates.end());
    }
    return all_dates_.contains(date);
  }

  std::vector<Dates> release_;
  TimeUnit unit_;
  Period own_;
  /// Whether any series has two dates within one of the target's periods.
  bool has_close_dates_ = false;
  std::map<Day, Period> assumed_;
  /// Empty until it is needed.
  std::set<Day> all_dates_;
};

}  // namespace

Period period_on(const Stretches& stretches, Day date) {
  const auto next = std::ranges::upper_bound(stretches, date, {}, &Stretch::from);
  HUBTARGET_DEBUG_ASSERT(next != stretches.begin());
  return (next - 1)->period;
}

bool can_show_period(std::span<const Day> dates, TimeUnit unit) {
  const auto are_near = [&](Day before, Day after) {
    return int64_t{after} - before <= most_days(period_for(unit));
  };
  return dates.size() >= kRun || std::ranges::adjacent_find(dates, are_near) != dates.end();
}

std::vector<Stretches> settle_periods(const std::vector<std::span<const Day>>& release,
                                      TimeUnit unit) {
  return PeriodSettler(release, unit).run();
}

Stretch settle_shared_period(std::span<const Day> dates, TimeUnit unit) {
  if (unit == TimeUnit::Monthly && !is_in_step(dates, unit)) unit = TimeUnit::Weekly;
  if (unit == TimeUnit::Weekly && !is_in_step(dates, unit)) unit = TimeUnit::Daily;
  const Stretches stretches = settle_periods({dates}, unit)[0];
  return stretches.size() == 1 ? stretches[0] : Stretch{.period = period_for(unit)};
}

}  // namespace hubtarget

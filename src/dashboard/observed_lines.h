// The observed data of one chart target, from the time series or from a legacy file.
#pragma once

#include <set>

#include "dashboard/charts_config.h"
#include "targets/observations.h"
#include "targets/outcomes.h"

namespace hubtarget {

/// What one chart shows of the data.
struct ObservedLine {
  /// Sorted.
  std::vector<Day> dates;
  Numbers values;
  /// Why there is no line. `NoSeries` means that the hub holds nothing for that day.
  Cause cause = Cause::NoSeries;
};
/// One for each chart.
using ObservedLines = std::vector<ObservedLine>;

/// Gives the target's own values, so that a rate is never drawn over counts, nor a week over days.
class SeriesLines {
 public:
  /// Requires `observations.can_derive(definition)`. The arguments must outlive it.
  SeriesLines(const Observations& observations, const TargetDefinition& definition,
              const ChartsConfig& config, const ChartTarget& entry);

  /// Safe to call from several threads.
  ObservedLines known_on(Day round) const;

 private:
  /// The dates of the version that was known, less those that end no period of the target.
  std::vector<Day> dates_of(SeriesId series, Day round) const;

  const Observations& observations_;
  const TargetDefinition& definition_;
  const ChartsConfig& config_;
  const ChartTarget& entry_;
  TimeUnit unit_;
  /// Where in a period the forecasts' dates lie, such as on Saturdays.
  std::set<int> phases_;
  /// By date.
  PerSeries<UnitIds> units_;
};

/// Whether tasks.json has several targets that a chart could show, whichever the config asks for. A
/// file with no target column could then be of any of them.
bool has_several_drawable_targets(const Tasks& tasks);

/// From the config's legacy file. Nothing if that does not say which of several targets it is of.
/// Throws DataError.
std::optional<ObservedLines> legacy_lines(const OpenHub& hub, const ChartsConfig& config,
                                          const ChartTarget& entry);

}  // namespace hubtarget

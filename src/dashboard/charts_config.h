// The typed model of predtimechart-config.yml.
#pragma once

#include "dashboard/settings.h"
#include "table/filter.h"

namespace hubtarget {

/// The quantiles that the page draws.
inline constexpr std::array<double, 5> kChartLevels{0.025, 0.25, 0.5, 0.75, 0.975};

/// A step-ahead target with quantile output.
struct ChartTarget {
  const Target* target = nullptr;
  /// Its model tasks that are drawn.
  std::vector<size_t> tasks;
  Filter filter;
  /// A row for each chart. The columns are the task IDs that the page has a menu for, by name.
  Frame charts{1};
  /// Sorted.
  std::vector<Day> rounds;

  /// `charts`, or one made-up choice if it has no column, since the page refuses to have no menu.
  Frame menus() const;
  /// The names of a chart's file for one round. With several menus there are two: the hubverse's
  /// generator joins their values with an underscore, and its site asks for them with a dash.
  Names file_names(size_t chart, Day round) const;
};

struct ChartsConfig {
  std::string round_column;
  std::string date_column;
  std::string horizon_column;
  std::vector<ChartTarget> targets;
  Names initial_models;
  /// Empty if there is none.
  std::string disclaimer;
  /// Two dates, or none.
  std::vector<Day> initial_range;
  TaskIdText task_id_text;
  /// A file in target-data of `date`, `value` and the task IDs; or empty.
  std::string legacy_file;

  /// `models` are those that have metadata or output. Throws DataError.
  static ChartsConfig read(const Yaml& root, const Tasks& tasks, const Names& models);
};

}  // namespace hubtarget

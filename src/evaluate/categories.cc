#include "evaluate/categories.h"

#include "base/input_limits.h"
#include "evaluate/model_output.h"
#include "evaluate/truth.h"
#include "targets/levels.h"

namespace hubtarget {
namespace {

/// The levels that are dates, sorted.
std::vector<Day> dates_among_levels(const Values& levels) {
  std::vector<Day> days;
  for (const Value& level : levels) {
    if (!level.is_text()) continue;
    if (const std::optional<Day> day = parse_iso_date(level.text())) days.push_back(*day);
  }
  std::ranges::sort(days);
  return days;
}

/// tasks.json may list only the current season's dates. Those of another lie a period apart, as
/// they do.
Values omitted_dates(const Output& output, const Values& given) {
  const std::vector<Day> listed = dates_among_levels(output.levels.values());
  const std::vector<Day> own = dates_among_levels(given);
  if (listed.size() < 2 || own.empty()) return {};
  Values omitted;
  for (const TimeUnit unit : {TimeUnit::Daily, TimeUnit::Weekly, TimeUnit::Monthly}) {
    const bool is_their_period = shift(listed[0], 1, unit) == listed[1];
    if (!is_their_period) continue;
    const int periods =
        std::min<int>(periods_between(own.front(), own.back(), unit), limits::kWindowPeriods);
    for (int period = 1; period < periods; ++period) {
      const Day day = shift(own.front(), period, unit);
      if (!std::ranges::binary_search(own, day)) omitted.emplace_back(format_date(day));
    }
  }
  return omitted;
}

Values omitted_levels(const Output& output, const Values& given) {
  std::vector<bool> is_given(output.levels.size());
  for (const Value& id : given) {
    const int32_t level = output.find_level(id);
    if (level < 0) return omitted_dates(output, given);
    is_given[level] = true;
  }
  return gather(output.levels.values(), rows_flagged(is_given, false));
}

}  // namespace

Frame with_all_categories(const HubConfig& config, const Frame& rows) {
  const Frame pmf = rows.take(rows_of_type(rows, OutputType::Pmf));
  if (pmf.size() == 0) return rows;
  const Groups forecasts =
      group_rows(pmf.select(without(pmf.names(), {"output_type_id", "value"})));
  const GroupedRows members(forecasts);
  const Column ids = pmf["output_type_id"].coded();
  const Codes tasks = model_tasks_of(config, pmf.take(forecasts.first_row), ids, members);
  // By model task and given levels, since most forecasts of a file have the same.
  std::map<std::pair<int32_t, Codes>, Values> omitted_by;
  // For each row to add, a row of its forecast and its level.
  Rows owners;
  Values added_ids;
  for (size_t forecast = 0; forecast < forecasts.size(); ++forecast) {
    const int32_t task = tasks[forecast];
    if (task < 0) continue;
    const auto [entry, is_new] =
        omitted_by.try_emplace({task, gather(ids.codes(), members[forecast])});
    Values& omitted = entry->second;
    if (is_new) {
      Values given;
      for (const int32_t row : members[forecast]) given.push_back(level_id(ids, row));
      omitted = omitted_levels(*config.tasks().model_tasks[task].output(OutputType::Pmf), given);
    }
    for (const Value& level : omitted) {
      owners.push_back(forecasts.first_row[forecast]);
      added_ids.push_back(stored_id(level, ids.type()));
    }
  }
  if (owners.empty()) return rows;
  Frame added = pmf.take(owners);
  added.set("output_type_id", Column::of(ids.type(), added_ids));
  added.set("value", Column(Type::Double, Numbers(owners.size(), 0)));
  return Frame::concat({rows, added});
}

}  // namespace hubtarget

#include "evaluate/categories.h"

#include "base/input_limits.h"
#include "evaluate/model_output.h"
#include "evaluate/truth.h"
#include "targets/levels.h"

namespace hubtarget {
namespace {

/// tasks.json may list only the current season's dates. Those of another lie a period apart, as
/// they do.
Values omitted_dates(const Output& output, const Values& given) {
  const auto dates_in = [](const Values& levels) {
    std::vector<Day> days;
    for (const Value& level : levels) {
      if (const auto day = level.is_text() ? parse_iso_date(level.text()) : std::nullopt)
        days.push_back(*day);
    }
    std::ranges::sort(days);
    return days;
  };
  const std::vector<Day> listed = dates_in(output.levels.values());
  const std::vector<Day> own = dates_in(given);
  Values omitted;
  for (const TimeUnit unit : {TimeUnit::Daily, TimeUnit::Weekly, TimeUnit::Monthly}) {
    if (listed.size() < 2 || own.empty() || shift(listed[0], 1, unit) != listed[1]) continue;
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
  return gather(output.levels.values(),
                rows_if(is_given.size(), [&](size_t level) { return !is_given[level]; }));
}

}  // namespace

Frame with_all_categories(const HubConfig& config, const Frame& rows) {
  const Frame pmf = rows.take(rows_of_type(rows, OutputType::Pmf));
  if (pmf.size() == 0) return rows;
  const Groups groups = group_rows(pmf.select(without(pmf.names(), {"output_type_id", "value"})));
  const GroupedRows members(groups);
  const Column ids = pmf["output_type_id"].coded();
  const Codes tasks = model_tasks_of(config, pmf.take(groups.first_row), ids, members);
  // Most forecasts of a file have the same levels.
  std::map<std::pair<int32_t, Codes>, Values> omitted_by;
  Rows owners;
  Values added;
  for (size_t group = 0; group < groups.size(); ++group) {
    if (tasks[group] < 0) continue;
    const auto [omitted, is_new] =
        omitted_by.try_emplace({tasks[group], gather(ids.codes(), members[group])});
    if (is_new) {
      Values given;
      for (const int32_t row : members[group]) given.push_back(level_id(ids, row));
      omitted->second =
          omitted_levels(*config.tasks().model_tasks[tasks[group]].output(OutputType::Pmf), given);
    }
    for (const Value& level : omitted->second) added.push_back(stored_id(level, ids.type()));
    owners.resize(added.size(), groups.first_row[group]);
  }
  if (owners.empty()) return rows;
  return Frame::concat({rows, pmf.take(owners)
                                  .set("output_type_id", Column::of(ids.type(), added))
                                  .set("value", Column(Type::Double, Numbers(owners.size(), 0)))});
}

}  // namespace hubtarget

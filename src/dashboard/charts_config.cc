#include "dashboard/charts_config.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "config/hub_config.h"

namespace hubtarget {
namespace {

/// As the page's script spells a name: a dash for each UTF-16 unit that is not a letter, a digit or
/// an underscore.
std::string in_file_name(std::string_view text) {
  std::string name;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    const bool continues_character = byte >= 0x80 && byte < 0xC0;
    // A character of four bytes in UTF-8 is two units in UTF-16.
    const bool starts_two_units = byte >= 0xF0;
    if (is_letter(c) || is_digit(c) || c == '_') {
      name += c;
    } else if (starts_two_units) {
      name += "--";
    } else if (!continues_character) {
      name += '-';
    }
  }
  return name;
}

std::string read_date_column(const Yaml& node, const Tasks& tasks) {
  if (require_task_id(node, node.text(), tasks) != Type::Date) {
    node.fail(fmt::format("`{}` needs a task ID of dates, and {} has other values.", node.key(),
                          quote(node.text())));
  }
  return node.text();
}

/// The model tasks of the config's round, or the one that an old config names.
std::vector<size_t> chosen_tasks(const Yaml& root, const Tasks& tasks) {
  std::vector<size_t> chosen =
      tasks_of_round(tasks, read_round_index(root.at("rounds_idx"), tasks));
  const Yaml* index = root.find("model_tasks_idx");
  if (index == nullptr) return chosen;
  return {chosen[index->integer(0, static_cast<int>(chosen.size()) - 1)]};
}

void require_levels(const Yaml& root, const Tasks& tasks, const ChartTarget& entry) {
  for (const size_t task : entry.tasks) {
    const Output& quantiles = *tasks.model_tasks[task].output(OutputType::Quantile);
    for (const double level : kChartLevels) {
      if (quantiles.find_level(Value(level)) >= 0) continue;
      fail_at({root.file()},
              "the charts need the quantile level {}, which tasks.json lacks for {}. Add it.",
              format_number(level), quote(entry.target->label));
    }
  }
}

/// Every combination of the values of the task IDs outside `fixed` that the target uses.
Frame charts_of(const Tasks& tasks, const ChartTarget& entry, const Names& fixed) {
  Names menus = without(names_of(tasks.task_ids), fixed);
  std::ranges::sort(menus);
  Frame charts(1);
  for (const std::string& task_id : menus) {
    const Values values = listed_by(tasks, entry.tasks, task_id);
    if (std::ranges::all_of(values, &Value::is_null)) continue;
    if (charts.size() * values.size() > limits::kCharts) {
      fail_at({kTasksPath}, "the task IDs of {} make more than the limit of {} charts.",
              quote(entry.target->label), with_commas(limits::kCharts));
    }
    charts = Frame::cross(
        charts, Frame(values.size()).set(task_id, Column::of(tasks.spec(task_id).type, values)));
  }
  return charts;
}

void require_distinct_files(const std::vector<ChartTarget>& targets) {
  // Names that are distinct in one round are so in all.
  std::map<std::string, std::string> owners;
  for (const ChartTarget& entry : targets) {
    for (size_t chart = 0; chart < entry.charts.size(); ++chart) {
      const std::string owner = quote(entry.target->label) + " " + entry.charts.describe(chart);
      for (const std::string& name : entry.file_names(chart, /*round=*/0)) {
        if (const auto [other, is_new] = owners.try_emplace(name, owner); !is_new) {
          fail_at({kTasksPath},
                  "the dashboard would load one file for both {} and {}. Rename one of them.",
                  other->second, owner);
        }
      }
    }
  }
}

bool is_chartable_task(const ModelTask& task, const ChartsConfig& config) {
  return task.output(OutputType::Quantile) != nullptr && task.uses(config.round_column) &&
         task.uses(config.date_column);
}

/// Sorted.
std::vector<Day> chart_rounds(const Tasks& tasks, const ChartTarget& entry,
                              const std::string& round_column) {
  std::vector<Day> rounds;
  for (const Value& round : listed_by(tasks, entry.tasks, round_column)) {
    if (!round.is_null()) rounds.push_back(round.day());
  }
  std::ranges::sort(rounds);
  return rounds;
}

std::vector<ChartTarget> read_targets(const Yaml& root, const Tasks& tasks,
                                      const ChartsConfig& config) {
  require_task_id(root.at("horizon_col_name"), config.horizon_column, tasks);
  const Names fixed =
      Names{config.round_column, config.date_column, config.horizon_column} + tasks.target_columns;
  const std::vector<size_t> chosen = chosen_tasks(root, tasks);
  std::vector<ChartTarget> targets;
  for (const Target& target : tasks.targets) {
    ChartTarget entry{.target = &target,
                      .filter = Filter(where_target_is(tasks, {&target}), tasks.task_ids)};
    for (const size_t task : target.tasks) {
      if (contains(chosen, task) && is_chartable_task(tasks.model_tasks[task], config))
        entry.tasks.push_back(task);
    }
    if (!target.is_step_ahead || entry.tasks.empty()) continue;
    require_levels(root, tasks, entry);
    entry.charts = charts_of(tasks, entry, fixed);
    entry.rounds = chart_rounds(tasks, entry, config.round_column);
    targets.push_back(std::move(entry));
  }
  if (targets.empty()) {
    root.at("rounds_idx")
        .fail(
            "This round has no step-ahead target with quantile output and both "
            "dates, so there is nothing to draw.");
  }
  std::ranges::stable_sort(targets, {}, [](const ChartTarget& entry) { return entry.tasks[0]; });
  require_distinct_files(targets);
  return targets;
}

Names read_initial_models(const Yaml& list, const Names& models) {
  Names initial;
  for (const Yaml& model : list.items()) {
    if (!contains(models, model.text())) {
      model.fail(fmt::format("The hub has no model {}.{}", quote(model.text()),
                             suggest(model.text(), models)));
    }
    add_once(initial, model.text());
  }
  return initial;
}

std::vector<Day> read_initial_range(const Yaml& range) {
  if (range.is_null()) return {};
  std::vector<Day> dates;
  for (const Yaml& date : range.items()) dates.push_back(date.date());
  if (dates.size() != 2 || dates[0] == dates[1])
    range.fail("`initial_xaxis_range` needs two different dates.");
  return dates;
}

}  // namespace

Frame ChartTarget::menus() const {
  return charts.names().empty() ? Frame(1).set("series", Column::of_text({"all"})) : charts;
}

Names ChartTarget::file_names(size_t chart, Day round) const {
  Names values;
  const Frame choices = menus();
  for (const Column& column : choices.columns()) values.push_back(column.format(chart));
  Names names;
  for (const char* separator : {"_", "-"}) {
    add_once(names, fmt::format("{}_{}_{}.json", in_file_name(target->label),
                                in_file_name(join(values, separator)), format_date(round)));
  }
  return names;
}

ChartsConfig ChartsConfig::read(const Yaml& root, const Tasks& tasks, const Names& models) {
  root.allow_only({"rounds_idx", "model_tasks_idx", "reference_date_col_name",
                   "target_date_col_name", "horizon_col_name", "initial_checked_models",
                   "disclaimer", "initial_xaxis_range", "task_id_text", "target_data_file_name"});
  ChartsConfig config{.round_column = read_date_column(root.at("reference_date_col_name"), tasks),
                      .date_column = read_date_column(root.at("target_date_col_name"), tasks),
                      .horizon_column = root.at("horizon_col_name").text()};
  if (config.round_column == config.date_column)
    root.at("target_date_col_name").fail("This is the reference date too. Name the target date.");
  config.targets = read_targets(root, tasks, config);
  config.initial_models = read_initial_models(root.at("initial_checked_models"), models);
  if (const Yaml* text = root.find("disclaimer")) config.disclaimer = text->text();
  if (const Yaml* range = root.find("initial_xaxis_range"))
    config.initial_range = read_initial_range(*range);
  if (const Yaml* texts = root.find("task_id_text"))
    config.task_id_text = read_task_id_text(*texts, tasks);
  if (const Yaml* name = root.find("target_data_file_name")) config.legacy_file = name->text();
  return config;
}

}  // namespace hubtarget

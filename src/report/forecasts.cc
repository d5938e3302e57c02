// The leaderboards, and the forecasts of a bounded choice of rounds and models.
#include "base/errors.h"
#include "evaluate/evaluate.h"
#include "evaluate/model_output.h"
#include "evaluate/scores.h"
#include "evaluate/truth.h"
#include "io/formats/json_text.h"
#include "report/opening.h"
#include "report/report.h"

namespace hubtarget {
namespace {

constexpr size_t kForecastBytes = 1'900'000;

/// Texts that many forecasts share, written once.
class Shared {
 public:
  std::string index(const std::string& json) { return std::to_string(seen_.add(Value(json))); }
  std::string json() const {
    Names items;
    for (const Value& item : seen_.values()) items.push_back(item.text());
    return json::array(items);
  }

 private:
  Dictionary seen_;
};

/// The hub's ensemble, the baseline, and then the models that lead the boards, taking one from each
/// in turn.
Names choose_models(const std::vector<std::pair<std::string, Frame>>& boards,
                    const ModelOutput& output, const ReportOptions& options) {
  Names models;
  for (const std::string& model :
       {hub_ensemble(output.models(), options.baseline), options.baseline}) {
    if (contains(output.models(), model)) add_once(models, model);
  }
  for (size_t place = 0; place < output.models().size(); ++place) {
    for (const auto& board : boards) {
      if (place < board.second.size()) add_once(models, board.second["model_id"].format(place));
    }
  }
  for (const std::string& model : output.models()) add_once(models, model);
  models.resize(std::min<size_t>(models.size(), options.max_models));
  return models;
}

/// The outer interval (95% or the nearest narrower), the 50% interval and the median.
Names fan_of(const Matched& matched, std::span<const int32_t> rows, double& outer_percent) {
  std::vector<Quantile> quantiles;
  double lowest = 0.25;
  for (const int32_t row : rows) {
    const double level = comparable_id(matched.rows["output_type_id"].at(row)).number();
    quantiles.push_back({level, matched.rows["value"].number(row)});
    if (level > 0.0249 && level < lowest) lowest = level;
  }
  outer_percent = significant(100 - 200 * lowest, 6);
  Names values;
  for (const double level : {lowest, 0.25, 0.5, 0.75, 1 - lowest})
    values.push_back(json::rounded(quantile_at(quantiles, level)));
  return values;
}

class ForecastList {
 public:
  ForecastList(const PageSources& page, const Truth& truth)
      : page_(page), truth_(truth), tasks_(page.hub.config.tasks()) {}

  /// A forecast is [target, output type, round, strata, series on the page, date, levels, values,
  /// observed, day of the round's data], where all but the series, values and observed are indices
  /// of shared texts.
  Names describe(const Matched& matched) {
    const GroupedRows members(matched.forecasts);
    Names strata =
        without(names_of(tasks_.task_ids), tasks_.target_columns + tasks_.round_columns() +
                                               tasks_.target_date_columns() + Names{"horizon"});
    const std::vector<Names> labels = page_.names.labels(matched.keys, strata);
    const SeriesIds series = page_.observations.history().find_series(
        matched.keys.conform(page_.observations.series().fields()));
    Names items;
    for (size_t i = 0; i < members.size(); ++i) {
      const auto type = output_type_named(matched.keys["output_type"].at(i));
      if (!type || type == OutputType::Sample || matched.target[i] < 0) continue;
      const ModelTask& task =
          tasks_.model_tasks[matched.task[i] >= 0 ? matched.task[i]
                                                  : tasks_.targets[matched.target[i]].tasks[0]];
      const std::string round = task.round_column.empty()
                                    ? tasks_.rounds[task.round].id
                                    : matched.keys[task.round_column].format(i);
      const auto [levels, values, observed] =
          contents(matched, members[i], *type, task.output(type), matched.unmatched[i].empty());
      // A series on another scale, or of another stratum or period, would mislead behind it.
      const bool is_drawn_on_series =
          series[i] && truth_.measures_alike(matched, i, series[i], page_.observations);
      items.push_back(
          json::array({shared.index(json_string(tasks_.targets[matched.target[i]].label)),
                       shared.index(json_string(name_of(*type))), shared.index(json_string(round)),
                       shared.index(json_string(join(without(labels[i], {"NA"})))),
                       std::to_string(is_drawn_on_series ? page_.on_page[series[i]] : -1),
                       shared.index(json::date(matched.date[i])), shared.index(levels), values,
                       observed, shared.index(json::date(day_of_data(matched.keys, i, task)))}));
    }
    return items;
  }

  Shared shared;

 private:
  /// The round's deadline, as for `get --round`; or else its date.
  Day day_of_data(const Frame& keys, size_t forecast, const ModelTask& task) const {
    const Round& round = tasks_.rounds[task.round];
    const auto day_in = [&](const std::string& column, Day otherwise) {
      return tasks_.type_of(column) == Type::Date ? keys[column].day(forecast) : otherwise;
    };
    const Day deadline = round.deadline(day_in(round.due_relative_to, kNoDay));
    return deadline != kNoDay ? deadline : day_in(task.round_column, task.round_day);
  }

  /// The levels, values and observed value. For a pmf or cdf that is the index of the first level
  /// whose oracle value is 1.
  static std::array<std::string, 3> contents(const Matched& matched, std::span<const int32_t> own,
                                             OutputType type, const Output* output, bool known) {
    const std::string observed = known ? json::rounded(matched.oracle_value[own[0]]) : "null";
    if (type == OutputType::Quantile) {
      double percent = 0;
      const Names fan = fan_of(matched, own, percent);
      return {json::number(percent), json::array(fan), observed};
    }
    if (!has_levels(type))
      return {"null",
              json::array({"null", "null", json::rounded(matched.rows["value"].number(own[0])),
                           "null", "null"}),
              observed};
    const Column& ids = matched.rows["output_type_id"];
    Rows rows(own.begin(), own.end());
    const auto place = [&](int32_t row) {
      return std::pair(output != nullptr ? output->find_level(level_id(ids, row)) : -1,
                       comparable_id(ids.at(row)));
    };
    std::sort(rows.begin(), rows.end(), [&](int32_t a, int32_t b) { return place(a) < place(b); });
    Names levels;
    Names values;
    for (const int32_t row : rows) {
      const Value id = comparable_id(level_id(ids, row));
      levels.push_back(type == OutputType::Cdf && !id.is_text() ? json::number(id.number())
                                                                : json_string(ids.format(row)));
      values.push_back(json::number(std::round(matched.rows["value"].number(row) * 1000) / 1000));
    }
    const auto hit =
        std::ranges::find(rows, 1.0, [&](int32_t row) { return matched.oracle_value[row]; });
    return {json::array(levels), json::array(values),
            known ? std::to_string(hit - rows.begin()) : "null"};
  }

  const PageSources& page_;
  const Truth& truth_;
  const Tasks& tasks_;
};

std::string forecasts_of(const PageSources& page, const JoinOptions& all,
                         const ModelOutput& output) {
  const OpenHub& hub = page.hub;
  const auto boards = leaderboards(score(hub,
                                         {.forecasts = all,
                                          .by = {"model_id"},
                                          .baseline = page.options.baseline,
                                          .outliers = page.options.outliers,
                                          .min_share = page.options.min_share},
                                         nullptr));
  Names board_items;
  for (const auto& [title, board] : boards)
    board_items.push_back(
        json::object({{"title", json_string(title)}, {"table", json::table(board)}}));

  JoinOptions chosen = all;
  const Names round_columns = hub.config.tasks().round_columns();
  Names rounds = output.rounds();
  const size_t all_rounds = rounds.size();
  if (round_columns.size() == 1 && hub.config.tasks().type_of(round_columns[0]) == Type::Date &&
      std::cmp_greater(rounds.size(), page.options.max_rounds)) {
    std::erase_if(rounds, [&](const std::string& round) {
      return !hub.config.tasks()
                  .listed.at(round_columns[0])
                  .contains(parse_value(round, Type::Date).value_or(Value()));
    });
    rounds.erase(rounds.begin(),
                 rounds.end() - std::min<ptrdiff_t>(std::ssize(rounds), page.options.max_rounds));
    chosen.where[round_columns[0]] = rounds;
  }
  const Truth truth(hub, all, output.filter(), nullptr);
  // Asking for more than the default choice lifts the bound on size in proportion.
  const ReportOptions usual;
  const double room = kForecastBytes *
                      std::max(1.0, 1.0 * page.options.max_rounds / usual.max_rounds) *
                      std::max(1.0, 1.0 * page.options.max_models / usual.max_models);
  ForecastList list(page, truth);
  Names models;
  double bytes = 0;
  for (const std::string& model : choose_models(boards, output, page.options)) {
    chosen.where["model_id"] = {model};
    Names items;
    ModelOutput(hub, chosen).read([&](const Frame& rows) -> Finish {
      return
          [&, matched = truth.match(rows)] { items = std::move(items) + list.describe(matched); };
    });
    const std::string item =
        json::object({{"name", json_string(model)}, {"forecasts", json::array(items)}});
    if (items.empty() || bytes + static_cast<double>(item.size()) > room) continue;
    bytes += static_cast<double>(item.size());
    models.push_back(item);
  }
  const std::string choice = fmt::format(
      "The charts hold {} of {} and the last {} of {}; samples are not drawn. --max-models and "
      "--max-rounds add more. The leaderboards cover everything.",
      models.size(), count_of(std::ssize(output.models()), "model"), rounds.size(),
      count_of(static_cast<int64_t>(all_rounds), "round"));
  const Value total = total_location(hub.config);
  const Frame location = Frame(1).set("location", Column::constant(Type::Text, total, 1));
  return json::object(
      {{"choice", json_string(choice)},
       {"total",
        total.is_null() ? "null" : json_string(page.names.labels(location, {"location"})[0][0])},
       {"boards", json::array(board_items)},
       {"shared", list.shared.json()},
       {"models", json::array(models)}});
}

}  // namespace

std::string forecasts_json(const PageSources& page) {
  JoinOptions all{.model_output = page.options.model_output,
                  .where = Filter::part_on(page.options.where, page.hub.config.tasks().task_ids),
                  .skip_unreadable = page.options.skip_unreadable,
                  .skip_observed = page.options.skip_observed};
  const ModelOutput output(page.hub, all);
  if (output.empty())
    return json::object(
        {{"missing",
          json_string("The hub has no model output. Give its folder with --model-output.")}});
  return forecasts_of(page, all, output);
}

}  // namespace hubtarget

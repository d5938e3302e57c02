// The leaderboards, and the forecasts of a bounded choice of rounds and models.
#include "base/errors.h"
#include "evaluate/evaluate.h"
#include "evaluate/model_output.h"
#include "evaluate/truth.h"
#include "io/formats/json_text.h"
#include "report/forecast_list.h"
#include "report/opening.h"
#include "report/report.h"

namespace hubtarget {
namespace {

constexpr size_t kForecastBytes = 1'900'000;

/// As `leaderboards` gives them: each title with its table.
using TitledBoards = std::vector<std::pair<std::string, Frame>>;

TitledBoards page_leaderboards(const PageSources& page, const JoinOptions& forecasts) {
  const ScoreOptions options{.forecasts = forecasts,
                             .by = {"model_id"},
                             .baseline = page.options.baseline,
                             .outliers = page.options.outliers,
                             .min_share = page.options.min_share};
  return leaderboards(score(page.hub, options, /*cache=*/nullptr));
}

std::string boards_json(const TitledBoards& boards) {
  Names items;
  for (const auto& [title, board] : boards)
    items.push_back(json::object({{"title", json_string(title)}, {"table", json::table(board)}}));
  return json::array(items);
}

/// The hub's ensemble, the baseline, and then the models that lead the boards, taking one from each
/// in turn.
Names choose_models(const TitledBoards& boards, const ModelOutput& output,
                    const ReportOptions& options) {
  Names models;
  for (const std::string& model :
       {hub_ensemble(output.models(), options.baseline), options.baseline}) {
    if (contains(output.models(), model)) add_once(models, model);
  }
  for (size_t place = 0; place < output.models().size(); ++place) {
    for (const auto& [title, board] : boards) {
      if (place < board.size()) add_once(models, board["model_id"].format(place));
    }
  }
  for (const std::string& model : output.models()) add_once(models, model);
  models.resize(std::min<size_t>(models.size(), options.max_models));
  return models;
}

/// The last `most` of `rounds` that tasks.json lists. Nothing if all are to be drawn: if they are
/// few enough, or are not the dates of one task ID, by which the last could be told.
std::optional<Names> last_listed_rounds(Names rounds, const Tasks& tasks, int most) {
  const Names columns = tasks.round_columns();
  const bool are_dates = columns.size() == 1 && tasks.type_of(columns[0]) == Type::Date;
  if (!are_dates || std::cmp_less_equal(rounds.size(), most)) return std::nullopt;
  const Dictionary& listed = tasks.listed.at(columns[0]);
  std::erase_if(rounds, [&](const std::string& round) {
    return !listed.contains(parse_value(round, Type::Date).value_or(Value()));
  });
  if (std::ssize(rounds) > most) rounds.erase(rounds.begin(), rounds.end() - most);
  return rounds;
}

/// Asking for more than the default choice lifts the bound on size in proportion.
double bytes_for_forecasts(const ReportOptions& options) {
  const ReportOptions usual;
  return kForecastBytes * std::max(1.0, 1.0 * options.max_rounds / usual.max_rounds) *
         std::max(1.0, 1.0 * options.max_models / usual.max_models);
}

/// The JSON of each of `models` that has some of the `chosen` forecasts, and for which room is
/// left.
Names draw_models(const PageSources& page, const Names& models, JoinOptions chosen,
                  const Truth& truth, ForecastList& list) {
  const double room = bytes_for_forecasts(page.options);
  Names drawn;
  double bytes = 0;
  for (const std::string& model : models) {
    chosen.where["model_id"] = {model};
    Names forecasts;
    ModelOutput(page.hub, chosen).read([&](const Frame& rows) -> Finish {
      return [&, matched = truth.match(rows)] {
        forecasts = std::move(forecasts) + list.describe(matched);
      };
    });
    if (forecasts.empty()) continue;
    const std::string item =
        json::object({{"name", json_string(model)}, {"forecasts", json::array(forecasts)}});
    if (bytes + static_cast<double>(item.size()) > room) continue;
    bytes += static_cast<double>(item.size());
    drawn.push_back(item);
  }
  return drawn;
}

/// The label of the location that stands for all, or null.
std::string total_location_json(const PageSources& page) {
  const Value total = total_location(page.hub.config);
  if (total.is_null()) return "null";
  const Frame one_row = Frame(1).set("location", Column::constant(Type::Text, total, 1));
  return json_string(page.names.labels(one_row, {"location"})[0][0]);
}

}  // namespace

std::string forecasts_json(const PageSources& page) {
  const Tasks& tasks = page.hub.config.tasks();
  const JoinOptions all{.model_output = page.options.model_output,
                        .where = Filter::part_on(page.options.where, tasks.task_ids),
                        .skip_unreadable = page.options.skip_unreadable,
                        .skip_observed = page.options.skip_observed};
  const ModelOutput output(page.hub, all);
  if (output.empty()) {
    const std::string missing = "The hub has no model output. Give its folder with --model-output.";
    return json::object({{"missing", json_string(missing)}});
  }
  const TitledBoards boards = page_leaderboards(page, all);

  const Names all_rounds = output.rounds();
  const std::optional<Names> last_rounds =
      last_listed_rounds(all_rounds, tasks, page.options.max_rounds);
  JoinOptions chosen = all;
  if (last_rounds) chosen.where[tasks.round_columns()[0]] = *last_rounds;

  const Truth truth(page.hub, all, output.filter(), /*cache=*/nullptr);
  ForecastList list(page, truth);
  const Names models =
      draw_models(page, choose_models(boards, output, page.options), chosen, truth, list);
  const std::string choice = fmt::format(
      "The charts hold {} of {} and the last {} of {}; samples are not drawn. --max-models and "
      "--max-rounds add more. The leaderboards cover everything.",
      models.size(), count_of(std::ssize(output.models()), "model"),
      last_rounds.value_or(all_rounds).size(), count_of(std::ssize(all_rounds), "round"));
  return json::object({{"choice", json_string(choice)},
                       {"total", total_location_json(page)},
                       {"boards", boards_json(boards)},
                       {"shared", list.shared_json()},
                       {"models", json::array(models)}});
}

}  // namespace hubtarget

#include "evaluate/shares.h"

#include <set>

#include "table/grouping.h"

namespace hubtarget {
namespace {

/// The levels of `column` that a whole's round lists for it, over all its model tasks. If the round
/// is no longer listed, those on which the rounds with its unit agree; or none.
Values listed_parts(const HubConfig& config, const Frame& wholes, size_t row,
                    const std::string& column) {
  const Tasks& tasks = config.tasks();
  const Names unit = config.schema(DatasetKind::Oracle).unit + tasks.target_columns;
  std::vector<size_t> allowing;
  for (const Names& keys : {names_of(tasks.task_ids), unit + tasks.round_columns(), unit}) {
    if (allowing.empty())
      allowing = config.matcher().all(wholes.select(among(wholes.names(), keys)), row);
  }
  std::map<size_t, std::set<Value>> by_round;
  for (const size_t index : allowing) {
    const ModelTask& task = tasks.model_tasks[index];
    const Values& levels = task.values.at(column).values();
    by_round[task.round].insert(levels.begin(), levels.end());
  }
  if (by_round.empty()) return {};
  const std::set<Value>& parts = by_round.begin()->second;
  const bool agree =
      std::ranges::all_of(by_round, [&](const auto& round) { return round.second == parts; });
  return agree ? Values(parts.begin(), parts.end()) : Values();
}

}  // namespace

bool is_forecast_as_shares(const Tasks& tasks, const Target& target) {
  if (target.type != "compositional" || tasks.value_type == Type::Integer) return false;
  return std::ranges::none_of(target.tasks, [&](size_t task) {
    return std::ranges::any_of(tasks.model_tasks[task].outputs,
                               [](const Output& output) { return output.maximum > 1; });
  });
}

bool are_counts(const Numbers& observations) {
  Numbers known = observations;
  std::erase_if(known, [](double value) { return std::isnan(value); });
  if (known.empty()) return false;
  const double largest = std::ranges::max(known);
  return std::ranges::all_of(known, is_whole) || (largest > 1 && !nearly_equal(largest, 1));
}

std::string likely_parts(const Tasks& tasks, const Target& target, const Names& unit) {
  Names candidates = without(likely_strata(tasks), tasks.target_columns);
  std::erase_if(candidates, [&](const std::string& column) {
    return !contains(unit, column) || std::ranges::none_of(target.tasks, [&](size_t task) {
      return tasks.model_tasks[task].values.at(column).size() > 1;
    });
  });
  if (candidates.size() > 1) std::erase(candidates, "location");
  return candidates.size() == 1 ? candidates[0] : "";
}

Answer answer_in_shares(const Ask& ask, const HubConfig& config, const std::string& column,
                        const Question& question) {
  Answer answer = ask(question);
  const Rows counted =
      rows_if(question.size(), [&](size_t i) { return !has_levels(question.type(i)); });
  const Frame& ids = question.points.ids;
  const Frame keys = ids.select(without(ids.names(), {column})).take(counted);
  const Groups wholes = group_rows(keys);

  Rows askers;
  Codes whole_of_part;
  Values levels;
  std::vector<Values> parts_of;
  for (size_t whole = 0; whole < wholes.size(); ++whole) {
    levels = std::move(levels) +
             parts_of.emplace_back(listed_parts(config, keys, wholes.first_row[whole], column));
    askers.resize(levels.size(), counted[wholes.first_row[whole]]);
    whole_of_part.resize(levels.size(), static_cast<int32_t>(whole));
  }
  Question of_parts{question.points.take(askers), gather(question.task, askers),
                    row_range(0, askers.size() + 1),
                    Column::constant(question.ids.type(), Value(), askers.size())};
  of_parts.points.ids.set(column, Column::of(ids[column].type(), levels));
  const Answer parts = ask(of_parts);
  Numbers totals(wholes.size(), 0);
  std::vector<Caveats> caveats(wholes.size());
  for (size_t part = 0; part < askers.size(); ++part) {
    totals[whole_of_part[part]] += parts.values[part];
    caveats[whole_of_part[part]].add(parts.caveats[part]);
  }

  for (size_t i = 0; i < counted.size(); ++i) {
    const int32_t forecast = counted[i];
    const double total = totals[wholes.of_row[i]];
    double& value = answer.values[question.starts[forecast]];
    answer.caveats[forecast].add(caveats[wholes.of_row[i]]);
    if (!answer.knows(forecast)) continue;
    if (!contains(parts_of[wholes.of_row[i]], ids[column].at(forecast))) {
      answer.reasons[forecast] = {"tasks.json does not list the parts of their whole",
                                  "List their round there, with all its parts."};
    } else if (std::isnan(total)) {
      answer.reasons[forecast] = {
          "the count of another " + printable(column) + " is unknown, and so is their share",
          "Store a zero where nothing was counted: `fill_zeros` does."};
    } else if (total <= 0) {
      answer.reasons[forecast] = {"nothing was counted, so there are no shares", "",
                                  /*is_lasting=*/true};
    }
    value = answer.knows(forecast) ? value / total : kNull;
  }
  return answer;
}

}  // namespace hubtarget

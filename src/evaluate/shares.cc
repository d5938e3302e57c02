#include "evaluate/shares.h"

#include "table/grouping.h"

namespace hubtarget {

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

Answer answer_in_shares(const Ask& ask, const Tasks& tasks, const std::string& column,
                        const Question& question) {
  Answer answer = ask(question);
  const Rows counted =
      rows_if(question.size(), [&](size_t i) { return !has_levels(question.type(i)); });
  const Frame& ids = question.points.ids;
  const Groups wholes = group_rows(
      ids.select(without(ids.names(), {column}))
          .set("\ntask", Column(Type::Double, Numbers(question.task.begin(), question.task.end())))
          .take(counted));

  Rows askers;
  Codes whole_of_part;
  Values levels;
  for (size_t whole = 0; whole < wholes.size(); ++whole) {
    const int32_t forecast = counted[wholes.first_row[whole]];
    if (question.task[forecast] >= 0)
      levels =
          std::move(levels) + tasks.model_tasks[question.task[forecast]].values.at(column).values();
    askers.resize(levels.size(), forecast);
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
    if (question.task[forecast] < 0) {
      answer.reasons[forecast] = {"tasks.json does not list the parts of their whole",
                                  "Add their task there."};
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

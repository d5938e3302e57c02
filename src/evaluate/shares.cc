#include "evaluate/shares.h"

#include <set>

#include "table/grouping.h"

namespace hubtarget {
namespace {

/// Whether tasks.json makes the target's forecasts proportions.
bool is_forecast_as_shares(const Tasks& tasks, const Target& target) {
  if (target.type != "compositional" || tasks.value_type == Type::Integer) return false;
  return std::ranges::none_of(target.tasks, [&](size_t task) {
    return std::ranges::any_of(tasks.model_tasks[task].outputs,
                               [](const Output& output) { return output.maximum > 1; });
  });
}

/// Whether these observations cannot be proportions: some is above 1, or all are whole.
bool are_counts(const Numbers& observations) {
  Numbers known = observations;
  std::erase_if(known, [](double value) { return std::isnan(value); });
  if (known.empty()) return false;
  const double largest = std::ranges::max(known);
  return std::ranges::all_of(known, is_whole) || (largest > 1 && !nearly_equal(largest, 1));
}

/// The levels of `column` that a whole's round lists for it, over all its model tasks. If the round
/// is no longer listed, those on which the rounds with its unit agree; or none.
Values listed_parts(const HubConfig& config, const Frame& wholes, size_t row,
                    const std::string& column) {
  const Tasks& tasks = config.tasks();
  const Names unit = config.schema(DatasetKind::Oracle).unit + tasks.target_columns;
  std::vector<size_t> allowing;
  for (const Names& keys : {names_of(tasks.task_ids), unit + tasks.round_columns(), unit}) {
    allowing = config.matcher().all(wholes.select(among(wholes.names(), keys)), row);
    if (!allowing.empty()) break;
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

/// What the count of one part is divided by.
struct Whole {
  /// The levels of the task ID that tells its parts apart.
  Values parts;
  /// Null if the count of any part is.
  double total = 0;
  Caveats caveats;
};

/// Asks for the count of every part, and adds them up. `askers` has a forecast of each whole.
void add_up_parts(const Ask& ask, const std::string& column, const Question& question,
                  const Rows& askers, std::vector<Whole>& wholes) {
  Rows asker_of_part;
  Values levels;
  for (size_t whole = 0; whole < wholes.size(); ++whole) {
    levels.insert(levels.end(), wholes[whole].parts.begin(), wholes[whole].parts.end());
    asker_of_part.resize(levels.size(), askers[whole]);
  }
  Question of_parts{.points = question.points.take(asker_of_part),
                    .task = gather(question.task, asker_of_part),
                    .starts = row_range(0, levels.size() + 1),
                    .ids = Column::constant(question.ids.type(), Value(), levels.size())};
  of_parts.points.ids.set(column, Column::of(question.points.ids[column].type(), levels));
  const Answer counts = ask(of_parts);
  size_t part = 0;
  for (Whole& whole : wholes) {
    for (const size_t end = part + whole.parts.size(); part < end; ++part) {
      whole.total += counts.values[part];
      whole.caveats.add(counts.caveats[part]);
    }
  }
}

/// Empty if `part`, a level of `column`, has a share of the whole.
Reason why_no_share(const Whole& whole, const std::string& column, const Value& part) {
  if (!contains(whole.parts, part)) {
    return {"tasks.json does not list the parts of their whole",
            "List their round there, with all its parts."};
  }
  if (std::isnan(whole.total)) {
    return {"the count of another " + printable(column) + " is unknown, and so is their share",
            "Store a zero where nothing was counted: `fill_zeros` does."};
  }
  if (whole.total <= 0)
    return {"nothing was counted, so there are no shares", "", /*is_lasting=*/true};
  return {};
}

}  // namespace

bool is_shares_of_counts(const Tasks& tasks, const TargetDefinition& definition,
                         const StoredOracle* stored, const Observations* series) {
  if (!definition.counts_by.empty()) return true;
  const Target& target = *definition.target;
  if (!definition.is_direct() || !is_forecast_as_shares(tasks, target)) return false;
  return (stored != nullptr && are_counts(stored->values_of(target))) ||
         (series != nullptr && are_counts(series->values_of(target)));
}

std::string likely_parts(const Tasks& tasks, const Target& target, const Names& unit) {
  const auto has_several_levels = [&](const std::string& column) {
    return std::ranges::any_of(target.tasks, [&](size_t task) {
      return tasks.model_tasks[task].values.at(column).size() > 1;
    });
  };
  Names candidates = among(without(likely_strata(tasks), tasks.target_columns), unit);
  std::erase_if(candidates, std::not_fn(has_several_levels));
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
  const Groups groups = group_rows(keys);
  std::vector<Whole> wholes;
  wholes.reserve(groups.size());
  for (const int32_t row : groups.first_row)
    wholes.push_back({.parts = listed_parts(config, keys, row, column)});
  add_up_parts(ask, column, question, gather(counted, groups.first_row), wholes);

  for (size_t i = 0; i < counted.size(); ++i) {
    const int32_t forecast = counted[i];
    const Whole& whole = wholes[groups.of_row[i]];
    answer.caveats[forecast].add(whole.caveats);
    if (!answer.knows(forecast)) continue;
    answer.reasons[forecast] = why_no_share(whole, column, ids[column].at(forecast));
    double& value = answer.values[question.starts[forecast]];
    value = answer.knows(forecast) ? value / whole.total : kNull;
  }
  return answer;
}

}  // namespace hubtarget

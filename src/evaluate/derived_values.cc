#include "evaluate/derived_values.h"

#include "targets/levels.h"

namespace hubtarget {
namespace {

/// Levels are read from the forecasts, since tasks.json may list only the current season's dates.
class LevelReader {
 public:
  LevelReader(const TargetDefinition& definition, const Question& question)
      : definition_(definition), question_(question) {}

  /// Sets the values of the forecast's cells. Returns why they cannot be used, if so.
  Reason fill(size_t forecast, const Output& output, const Value& outcome, Numbers& values) {
    bool marks_a_level = false;
    for (int32_t cell = question_.starts[forecast]; cell < question_.starts[forecast + 1]; ++cell) {
      const std::optional<Level>& level = level_of(output, cell);
      if (!level) {
        return {"one of their levels is not a level of the target",
                "Correct it, or add it to tasks.json."};
      }
      values[cell] = level->oracle_value(outcome);
      marks_a_level = marks_a_level || values[cell] == 1;
    }
    // An outcome may lie above every level of a cdf, or in a category that this forecast omits.
    if (marks_a_level || output.type == OutputType::Cdf || is_in_listed_level(output, outcome))
      return {};
    return {"the observed value is outside all categories", "Check the categories in tasks.json."};
  }

 private:
  bool is_in_listed_level(const Output& output, const Value& outcome) const {
    const auto listed = read_levels(output, definition_);
    const auto holds_outcome = [&](const Level& level) { return level.oracle_value(outcome) == 1; };
    return listed && std::ranges::any_of(*listed, holds_outcome);
  }

  /// Nothing if the cell's ID is no level of the target. Each distinct ID is read once.
  const std::optional<Level>& level_of(const Output& output, int32_t cell) {
    const auto [level, is_new] = levels_.try_emplace({&output, question_.ids.codes()[cell]});
    if (!is_new) return level->second;
    const Value id = level_id(question_.ids, cell);
    if (definition_.type == Type::Date || output.find_level(id) >= 0)
      level->second = Level::read(id, output, definition_);
    return level->second;
  }

  const TargetDefinition& definition_;
  const Question& question_;
  std::map<std::pair<const Output*, int32_t>, std::optional<Level>> levels_;
};

/// That of the forecast's model task, or if it has none, of any of the target's. May be null.
const Output* output_asked_of(const Tasks& tasks, const Target& target, const Question& question,
                              size_t forecast) {
  const std::optional<OutputType> type = question.type(forecast);
  if (question.has_task(forecast)) return tasks.model_tasks[question.task[forecast]].output(type);
  for (const size_t task : target.tasks) {
    if (const Output* output = tasks.model_tasks[task].output(type)) return output;
  }
  return nullptr;
}

}  // namespace

Answer answer_from(const Outcomes& outcomes, const Tasks& tasks, const TargetDefinition& definition,
                   const Question& question) {
  Answer answer(question);
  answer.caveats = outcomes.caveats;
  LevelReader levels(definition, question);
  const bool is_number = definition.type == Type::Double || definition.type == Type::Logical;
  for (size_t i = 0; i < question.size(); ++i) {
    const Cause cause = outcomes.cause[i];
    if (cause != Cause::None) {
      answer.reasons[i] = reason_for(cause);
    } else if (is_number && !has_levels(question.type(i))) {
      answer.values[question.starts[i]] = outcomes.value.number(i);
    } else if (const Output* output = output_asked_of(tasks, *definition.target, question, i)) {
      answer.reasons[i] = levels.fill(i, *output, outcomes.value.at(i), answer.values);
    } else {
      answer.reasons[i] = {"tasks.json does not list their output_type",
                           "Correct it, or add it there."};
    }
  }
  return answer;
}

}  // namespace hubtarget

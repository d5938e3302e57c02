#include "evaluate/derived_values.h"

#include "targets/levels.h"

namespace hubtarget {
namespace {

/// Levels are read from the forecasts, since tasks.json may list only the current season's dates.
class LevelReader {
 public:
  LevelReader(const TargetDefinition& definition, const Question& question)
      : definition_(definition), question_(question) {}

  Reason fill(size_t forecast, const Output& output, const Value& outcome, Numbers& values) {
    bool is_observed = output.type == OutputType::Cdf;
    for (int32_t cell = question_.starts[forecast]; cell < question_.starts[forecast + 1]; ++cell) {
      const std::optional<Level>& level = level_of(output, cell);
      if (!level)
        return {"one of their levels is not a level of the target",
                "Correct it, or add it to tasks.json."};
      values[cell] = level->oracle_value(outcome);
      is_observed = is_observed || values[cell] == 1;
    }
    const auto holds_outcome = [&](const Level& level) { return level.oracle_value(outcome) == 1; };
    if (is_observed ||
        std::ranges::any_of(read_levels(output, definition_).value_or(std::vector<Level>()),
                            holds_outcome))
      return {};
    return {"the observed value is outside all categories", "Check the categories in tasks.json."};
  }

 private:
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

const Output* any_output(const Tasks& tasks, const Target& target, std::optional<OutputType> type) {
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
    const std::optional<OutputType> type = question.type(i);
    if (cause != Cause::None) {
      answer.reasons[i] = reason_for(cause);
      continue;
    }
    if (!has_levels(type) && is_number) {
      answer.values[question.starts[i]] = outcomes.value.number(i);
      continue;
    }
    const Output* output = question.task[i] >= 0 ? tasks.model_tasks[question.task[i]].output(type)
                                                 : any_output(tasks, *definition.target, type);
    answer.reasons[i] =
        output != nullptr
            ? levels.fill(i, *output, outcomes.value.at(i), answer.values)
            : Reason{"tasks.json does not list their output_type", "Correct it, or add it there."};
  }
  return answer;
}

}  // namespace hubtarget

// Answers a `Question` from the outcomes that the time series gives.
#pragma once

#include "evaluate/question.h"

namespace hubtarget {

/// The oracle values that follow from a target's outcomes at the question's points.
Answer answer_from(const Outcomes& outcomes, const Tasks& tasks, const TargetDefinition& definition,
                   const Question& question);

}  // namespace hubtarget

// Forecasts of a compositional target are proportions, and its observations may be counts.
#pragma once

#include "evaluate/question.h"

namespace hubtarget {

/// Whether tasks.json makes the target's forecasts proportions.
bool is_forecast_as_shares(const Tasks& tasks, const Target& target);
/// Whether these observations cannot be proportions: some is above 1, or all are whole.
bool are_counts(const Numbers& observations);
/// The one task ID of `unit` whose levels can be the target's parts, or empty.
std::string likely_parts(const Tasks& tasks, const Target& target, const Names& unit);

/// What `ask` answers, with each count as a share of those of all the levels of `column` that its
/// round lists.
Answer answer_in_shares(const Ask& ask, const HubConfig& config, const std::string& column,
                        const Question& question);

}  // namespace hubtarget

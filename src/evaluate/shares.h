// Forecasts of a compositional target are proportions, and its observations may be counts.
#pragma once

#include "evaluate/question.h"
#include "evaluate/stored_oracle.h"
#include "targets/observations.h"

namespace hubtarget {

/// Whether the target is forecast as shares and observed as counts: by its `counts_by`, or else by
/// the look of its values in `stored` or `series`. Either is null if it gives the target no values.
bool is_shares_of_counts(const Tasks& tasks, const TargetDefinition& definition,
                         const StoredOracle* stored, const Observations* series);
/// The one task ID of `unit` whose levels can be the target's parts, or empty.
std::string likely_parts(const Tasks& tasks, const Target& target, const Names& unit);

/// What `ask` answers, with each count as a share of those of all the levels of `column` that its
/// round lists.
Answer answer_in_shares(const Ask& ask, const HubConfig& config, const std::string& column,
                        const Question& question);

}  // namespace hubtarget

// The `join` and `score` commands.
#pragma once

#include "history/loader.h"

namespace hubtarget {

/// Gives `sink` the rows of model output that have an observed value, with it as `oracle_value`.
void join_forecasts(const OpenHub& hub, const JoinOptions& options, HistoryCache* cache,
                    const FrameSink& sink);
/// A row of scores for each forecast, or their means if the options group or compare them.
Frame score(const OpenHub& hub, const ScoreOptions& options, HistoryCache* cache);

/// Mean scores split into what can be compared: a table for each target, output type and so on,
/// with only its own score columns, best model first. Each comes with its title.
std::vector<std::pair<std::string, Frame>> leaderboards(const Frame& means);

}  // namespace hubtarget

// The `join` and `score` commands.
#pragma once

#include "history/loader.h"

namespace hubtarget {

void join_forecasts(const OpenHub& hub, const JoinOptions& options, HistoryCache* cache,
                    const FrameSink& sink);
Frame score(const OpenHub& hub, const ScoreOptions& options, HistoryCache* cache);

/// Mean scores split into what can be compared: a table for each target, output type and so on,
/// with only its own score columns, best model first. Each comes with its title.
std::vector<std::pair<std::string, Frame>> leaderboards(const Frame& means);

}  // namespace hubtarget

// Matches model output with observed values, target by target.
#pragma once

#include "base/lazy.h"
#include "evaluate/target_truth.h"

namespace hubtarget {

/// Rows of model output beside what was observed. A *forecast* is the rows of one model, task and
/// output type.
struct Matched {
  Frame rows;
  Groups forecasts;
  /// `model_id`, the task IDs and `output_type`, a row for each forecast.
  Frame keys;
  /// For each forecast: its task as `model_tasks_of` gives it, its target or -1, its target date,
  /// and why it has no observed value, if it has none.
  Codes task;
  Codes target;
  std::vector<Day> date;
  std::vector<Reason> unmatched;
  std::vector<Doubt> doubts;
  /// For each row.
  Numbers oracle_value;

  /// Enters the doubts of the forecasts that are not left out.
  void enter_doubts(Ledger& ledger) const;
};

/// For each forecast, the first model task that allows it. If there is none, as for a round that
/// tasks.json no longer lists, one that allows its observable unit and output type: if possible of
/// its round, and with its levels. Else -1. `members` are each forecast's rows of `ids`.
Codes model_tasks_of(const HubConfig& config, const Frame& keys, const Column& ids,
                     const GroupedRows& members);

/// Gives forecasts their oracle values. `match` is safe to call from several threads.
class Truth {
 public:
  /// `filter` saves loading what no selected target needs. A caller that has `loaded` the time
  /// series as the options need it saves reading it again; it must outlive this.
  Truth(const OpenHub& hub, const JoinOptions& options, const Filter& filter, HistoryCache* cache,
        const Observations* loaded = nullptr);
  Truth(const Truth&) = delete;
  Truth& operator=(const Truth&) = delete;

  /// Tells the user where the values come from, and what is taken for granted.
  void note_sources() const;
  /// `rows` must pass the filter.
  Matched match(const Frame& rows) const;
  /// Whether a series of the forecast's target has the forecast's scale, stratum and period.
  bool measures_alike(const Matched& matched, size_t forecast, SeriesId series,
                      const Observations& observations) const;

 private:
  /// Reads the time series unless it is `loaded`. If it is not needed, a fault in it is only noted.
  void read_series(Day as_of, bool is_needed, HistoryCache* cache, const Observations* loaded);
  Question question_for(const TargetTruth& truth, const Rows& forecasts, const GroupedRows& members,
                        const Matched& matched) const;
  /// Fills in `matched` for `forecasts`, which are all of one target.
  void match_target(const TargetTruth& truth, const Rows& forecasts, const GroupedRows& members,
                    Matched& matched) const;

  const OpenHub& hub_;
  Lazy<std::optional<StoredOracle>> stored_;
  std::optional<Observations> observations_;
  Evidence evidence_;
  /// Those that the filter selects, by their index.
  std::map<int32_t, TargetTruth> targets_;
};

}  // namespace hubtarget

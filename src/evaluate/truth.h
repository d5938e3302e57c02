#pragma once

#include "targets/evaluator.h"

namespace hubtarget {

/// Rows of model output beside what was observed. A *forecast* is the rows of one model, task and
/// output type.
struct Matched {
  Frame rows;
  Groups forecasts;
  /// `model_id`, the task IDs and `output_type`, a row for each forecast.
  Frame keys;
  /// For each forecast: its model task or -1, its target or -1, its target date, and why it has no
  /// observed value, if it has none.
  Codes task;
  Codes target;
  std::vector<Day> date;
  std::vector<std::string_view> unmatched;
  /// For each row.
  Numbers oracle_value;
};

/// Gives forecasts their oracle values: from the stored oracle where that can be trusted to match,
/// and else derived from the time series. `match` is safe to call from several threads.
class Truth {
 public:
  /// `filter` saves loading what no selected target needs.
  Truth(const OpenHub& hub, const std::string& as_of, const Filter& filter, HistoryCache* cache);
  Matched match(const Frame& rows) const;

 private:
  enum class Source : uint8_t { Stored, Derived, Ambiguous, None };

  void index_stored();
  bool stored_tells_apart(const TargetDefinition& definition) const;
  bool has_one_season(const Target& target) const;
  Frame stored_key(const Points& points) const;
  void match_stored(Matched& matched, const Rows& forecasts, const Points& points,
                    const GroupedRows& members) const;
  void match_derived(Matched& matched, const TargetDefinition& definition, const Rows& forecasts,
                     const Points& points, const GroupedRows& members) const;
  double stored_value(int32_t entry) const;

  const OpenHub& hub_;
  /// For each target.
  std::vector<Source> sources_;
  std::optional<Observations> observations_;
  std::optional<StoredRows> stored_;
  /// The stored unit, output type and ID, with each point row also under a null type.
  std::optional<TupleIndex> index_;
  /// For each entry of the index: its row, and another row with a different value or -1.
  Rows row_of_;
  Rows rival_of_;
  Column stored_values_;
};

}  // namespace hubtarget

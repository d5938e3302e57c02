// The folder `predevals`.
#pragma once

#include "dashboard/evals_config.h"
#include "dashboard/output_folder.h"
#include "evaluate/forecast_scorer.h"

namespace hubtarget {

/// Scores each forecast that some evaluation set holds, once, and then sums up for every table.
class Evaluations {
 public:
  /// `observations` are the hub's latest if they are loaded already, or else null.
  Evaluations(const OpenHub& hub, EvalsConfig config, const Observations* observations,
              HistoryCache* cache);

  /// Takes one submission, as work for `ModelOutput::read`.
  Finish add(const Frame& rows);
  /// Returns a row for each caveat of each table.
  Frame write(OutputFolder& output);

 private:
  /// What is collected for one of the config's targets.
  struct Scored {
    Filter of_target;
    Filter of_output_types;
    ForecastScorer scorer;
    /// The scores of each file that has any.
    std::vector<ScoredForecasts> parts;
    /// For each set, the last listed round that has a forecast in it, scored or not.
    Values last_round;
  };
  /// A sentence on where the models of one table are not compared like with like.
  struct TableCaveat {
    std::string path;
    std::string text;
  };
  using TableCaveats = std::vector<TableCaveat>;

  /// The rows that some set may hold. Raises each of `last_round` to what they have.
  Frame in_any_set(const Frame& rows, Values& last_round, Ledger& ledger) const;
  Rows in_set(const Frame& scores, const EvalSet& set, const Value& last_round) const;
  void warn_of_missing_scores(const Frame& scores, const std::vector<Rows>& rows_of_set,
                              const EvalTarget& target) const;
  /// Writes the overall table of one set, and one for each of `disaggregate_by`.
  TableCaveats write_set(const EvalTarget& target, const EvalSet& set,
                         const ScoredForecasts& scores, OutputFolder& output) const;
  /// Uses up the parts of `scored`.
  TableCaveats write_target(const EvalTarget& target, Scored& scored, OutputFolder& output);

  const OpenHub& hub_;
  EvalsConfig config_;
  Truth truth_;
  /// The task IDs on which any set depends.
  Names set_columns_;
  /// For each of the config's targets.
  std::vector<Scored> scored_;
  Ledger ledger_;
};

}  // namespace hubtarget

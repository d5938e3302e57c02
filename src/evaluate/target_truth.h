#pragma once

#include "evaluate/stored_oracle.h"
#include "targets/evaluator.h"
#include "targets/strata.h"

namespace hubtarget {

/// What a hub has to match forecasts with.
struct Evidence {
  /// Null if it has none that can be read.
  std::function<const StoredOracle*()> stored;
  /// Null likewise.
  const Observations* observations = nullptr;
  /// Why the time series cannot be read, or empty.
  std::string series_fault;
  /// False if the values must be those of an earlier day, which the stored oracle cannot give.
  bool is_latest = true;
  bool skips_observed = false;
};

struct Verdict {
  Answer answer;
  /// Forecasts, each with a reason to doubt the value that it has.
  std::vector<std::pair<int32_t, Reason>> doubts;
};

/// The rules by which the forecasts of one target get their values. Whether a forecast counts does
/// not depend on where its value comes from. That is the stored oracle wherever it can be trusted,
/// and the time series then checks it and says why a value is missing.
class TargetTruth {
 public:
  /// `evidence` must outlive it. Throws DataError if it needs a time series that cannot be read.
  TargetTruth(const OpenHub& hub, const TargetDefinition& definition, const Evidence& evidence);

  const TaskDates& dates() const { return dates_; }
  const Strata& strata() const { return strata_; }
  bool uses_stored() const { return uses_stored_; }
  bool derives() const { return derives_; }
  /// Whether its values are shares of the data's counts.
  bool is_in_shares() const { return !parts_.empty(); }

  /// Safe to call from several threads.
  Verdict judge(const Question& question) const;

 private:
  struct Answers;
  bool trusts_stored() const;
  void find_parts();
  Answer ask(const Ask& source, const Question& question) const;
  Answers gather_answers(const Question& question) const;
  /// Why each forecast is of nothing that the data measure.
  std::vector<Reason> misfits(const Question& question) const;
  Reason unlisted(const Question& question, size_t forecast) const;
  bool takes_stored(const Question& question, const Answers& answers, size_t forecast) const;
  void leave_out_observed(const Question& question, Answer& answer) const;

  const OpenHub& hub_;
  const Tasks& tasks_;
  const TargetDefinition& definition_;
  const Evidence& evidence_;
  TaskDates dates_;
  bool derives_;
  bool uses_stored_;
  Strata strata_;
  /// For each model task of the target, whether its horizon and target date must agree.
  std::map<int32_t, bool> checks_dates_;
  /// The task ID over which counts become shares, or empty.
  std::string parts_;
  /// Why no forecast of the target has a value.
  Reason hopeless_;
};

}  // namespace hubtarget

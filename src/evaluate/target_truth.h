// Decides which forecasts of one target count, and where their observed values come from.
#pragma once

#include "evaluate/stored_oracle.h"
#include "targets/evaluator.h"
#include "targets/strata.h"

namespace hubtarget {

/// What a hub has to match forecasts with.
struct Evidence {
  /// Reads the oracle when first called. Gives null if the hub has none that can be read.
  std::function<const StoredOracle*()> stored;
  /// Null if the time series is not needed, or cannot be read.
  const Observations* observations = nullptr;
  /// Why the time series cannot be read, or empty.
  std::string series_fault;
  /// False if the values must be those of an earlier day, which the stored oracle cannot give.
  bool is_latest = true;
  /// Whether to leave out a forecast whose value was known at the deadline of its round.
  bool skips_observed = false;
};

/// A reason to doubt the observed value that a forecast has.
struct Doubt {
  int32_t forecast;
  Reason reason;
};

struct Verdict {
  Answer answer;
  std::vector<Doubt> doubts;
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
  /// Whether the stored oracle has rows of the target, and is of the day that is asked for.
  bool is_in_stored() const;
  bool trusts_stored() const;
  /// The unit of the dataset that gives the values.
  const Names& source_unit() const;
  /// For a target that neither the stored oracle nor the time series can give.
  Reason why_no_source() const;
  void find_parts();

  /// What `source` answers, in shares if the target is.
  Answer ask(const Ask& source, const Question& question) const;
  /// Throws DataError if values must be found by a target date that the hub does not give.
  void require_target_dates() const;
  Answers gather_answers(const Question& question) const;
  bool dates_must_agree(int32_t model_task) const;
  /// Why each forecast is of nothing that the data measure.
  std::vector<Reason> misfits(const Question& question) const;
  /// Names what tasks.json lacks of the forecast.
  Reason unlisted(const Question& question, size_t forecast) const;
  bool takes_stored(const Question& question, const Answers& answers, size_t forecast) const;
  /// Enters the forecast's values and doubts in `verdict`, or else returns why it does not count.
  Reason judge_forecast(const Question& question, const Answers& answers, size_t forecast,
                        Day today, Verdict& verdict) const;
  /// What the time series said at the deadline of each forecast's round.
  Answer answer_at_deadline(const Question& question) const;
  void leave_out_observed(const Question& question, Answer& answer) const;

  const OpenHub& hub_;
  const Tasks& tasks_;
  const TargetDefinition& definition_;
  const Evidence& evidence_;
  TaskDates dates_;
  // Each of these three is initialised from those before it.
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

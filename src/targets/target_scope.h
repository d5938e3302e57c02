#pragma once

#include "formula/scope.h"
#include "targets/evaluator.h"

namespace hubtarget {

/// Evaluates one target's formulas at some points. `lag`, windows and totals evaluate their
/// argument in a child scope of other points, and inherit its versions and its causes of missing
/// values.
class TargetScope final : public Scope {
 public:
  /// Each point sees the versions on or before its day in `known_by`.
  TargetScope(const Observations& observations, const TargetDefinition& definition, Points points,
              std::vector<Day> known_by, Trace* trace);

  /// The target's outcome at each point.
  Column outcome();
  Outcomes finish(Column value);

 private:
  size_t size() const override { return points_.size(); }
  Column named(const Expr& name) override;
  Column look_up(const Expr& lookup, const std::vector<Column>& keys) override;
  Column reach(const Expr& call) override;
  void evaluated(const Expr& expr, const Column& result) override;

  void blame(size_t row, Cause cause) {
    if (causes_[row] == Cause::None) causes_[row] = cause;
  }
  /// A scope for the given points of this one, to be changed before use.
  TargetScope child(const Rows& parents) const;
  void inherit(const TargetScope& child, size_t from, size_t row, bool with_cause);
  /// Evaluates in a child with a point for each of these.
  Column through(TargetScope child, const std::function<Column(TargetScope&)>& evaluate);
  void record(const std::string& step, const Column& result);

  const Codes& own_series();
  Column read(const std::string& label, const Codes& series, const std::vector<Day>& dates,
              const std::string& column);
  Column other_target(const TargetDefinition& other);
  std::vector<bool> apply_freeze();
  Column categorise();
  Column lag(const Expr& call);
  Column total(const Expr& call);

  // In windows.cc.
  std::vector<DateRange> window_ranges() const;
  Column over_window(const Expr& call);

  const Observations& observations_;
  const TargetDefinition* definition_;
  Points points_;
  std::vector<Day> known_by_;
  Trace* trace_;
  std::vector<Day> newest_;
  std::vector<Cause> causes_;
  std::vector<char> provisional_;
  std::optional<Codes> own_series_;
  std::optional<Column> observation_;
};

}  // namespace hubtarget

// The scope in which a target's formulas are evaluated.
#pragma once

#include "formula/scope.h"
#include "targets/evaluator.h"

namespace hubtarget {

/// Evaluates one target's formulas at some points. `lag`, windows and totals evaluate their
/// argument in a child scope of other points, and inherit its versions and its causes of missing
/// values.
///
/// A formula can give a missing input a value, as `coalesce` does. That is right for a gap, and
/// wrong for what is still to come or was measured in another way, so such points are *withheld*.
///
///   blamed    `causes_` says why the point would be null. A formula may still give it a value.
///   awaited   It read a date that is still to come, which is in `awaited_`. It is withheld, unless
///             `coalesce` or `if` chooses a value that is observed up to that date (`reached_`).
///   vetoed    `vetoes_` says why it is withheld whatever the formula does.
class TargetScope final : public Scope {
 public:
  /// Whether `freeze` applies. While it looks for a first report, a total also waits for each
  /// source.
  enum class Freezing : uint8_t { Off, On, SeekingFirstReport };

  /// Each point sees the versions on or before its day in `known_by`.
  TargetScope(const Observations& observations, const TargetDefinition& definition, Points points,
              std::vector<Day> known_by, Trace* trace, Freezing freezing);

  /// The target's outcome at each point.
  Column outcome();
  Outcomes finish(Column value);

 private:
  size_t size() const override { return points_.size(); }
  Column named(const Expr& name) override;
  Column look_up(const Expr& lookup, const std::vector<Column>& keys) override;
  Column reach(const Expr& call) override;
  Column apply(const Expr& call) override;
  void evaluated(const Expr& expr, const Column& result) override;

  /// Gives the cause for which the point would have no value, unless it has one already.
  void blame(size_t row, Cause cause) {
    if (causes_[row] == Cause::None) causes_[row] = cause;
  }
  /// A scope for the given points of this one, to be changed before use.
  TargetScope child(const Rows& parents) const;
  void inherit(const TargetScope& child, size_t from, size_t row, bool with_cause);
  /// Withholds the point, and makes that its cause.
  void veto(size_t row, Cause cause);
  bool is_withheld(size_t row) const {
    return vetoes_[row] != Cause::None || awaited_[row] != kNoDay;
  }
  Column without_withheld(const Column& values) const;
  /// As `inherit`, from one of the parts of a sum, which are all needed.
  void inherit_part(const TargetScope& parts, size_t part, size_t row, bool is_null);
  /// Evaluates in a child with a point for each of these.
  Column through(TargetScope child, const std::function<Column(TargetScope&)>& evaluate);
  /// Takes over all that such a child has found for a point.
  void continue_from(const TargetScope& child, size_t row, bool is_null);
  void record(const std::string& step, const Column& result);

  Column other_target(const TargetDefinition& other);
  /// The outcome as known on each point's day, before anything is withheld.
  Column formula_value();
  Column categorise();
  Column choose_branch(const Expr& call);
  Column coalesce(const Expr& call);
  Column lag(const Expr& call);

  // In freezes.cc.
  void apply_freeze();
  void await_freeze(size_t row);
  void freeze_at_first_report(const std::vector<Day>& starts);
  void note_early_freezes();

  // In strata_totals.cc.
  /// The parts of each point's total, each with that point and with its own level of the stratum.
  struct TotalParts {
    Rows parents;
    Column levels;
  };
  TotalParts parts_of_totals(const std::string& stratum);
  Column total(const Expr& call);
  /// `values` are those of the parts, and `sums` those of the points.
  void warn_of_hidden_total(const Expr& call, const Rows& parents, const Column& levels,
                            const Column& values, const Numbers& sums) const;

  // In series_reading.cc.
  const SeriesIds& own_series();
  Column read(const std::string& label, const SeriesIds& series, const std::vector<Day>& dates,
              const std::string& column);
  void trace_reading(const std::string& label, const std::string& column,
                     const std::vector<Day>& dates, const Cells& cells, const Column& values);
  bool has_later_date(SeriesId series, VersionId version, Day date) const;
  void note_absent(size_t row, SeriesId series, VersionId version, Day date);
  void note_present(size_t row, Cell cell, bool is_null);
  void note_lapses(const SeriesIds& series, const std::vector<Day>& dates, const Cells& cells);
  Day last_date();
  Column extra_column(const Expr& name);
  /// For these, `other` is the target to read, or null for the target's own series.
  Column value_on_date(const TargetDefinition* other);
  /// What the values that are read measure. Nothing if they are taken as they are.
  std::optional<Period> period_read(const TargetDefinition* other, size_t row);
  /// The days whose values make the point's period, or nothing if the date's own value is it, or
  /// none can be.
  std::optional<DateRange> days_to_add(const TargetDefinition* other, size_t row);
  Column value_of_period(const TargetDefinition* other);

  // In windows.cc.
  std::vector<Day> window_anchors();
  std::vector<DateRange> window_ranges() const;
  struct WindowPeriods;
  WindowPeriods window_periods(const Expr& call);
  Column over_window(const Expr& call);

  const Observations& observations_;
  const TargetDefinition* definition_;
  Points points_;
  std::vector<Day> known_by_;
  /// May be null.
  Trace* trace_;
  Freezing freezing_;
  /// For each point, the newest version that it has read.
  std::vector<Day> newest_;
  /// For each point, the last date that it has read a value of, and how fresh that value is.
  struct Freshness {
    Day date = kNoDay;
    /// The last day on which its source stood by it. Of several values, the earliest.
    Day confirmed = kNoDay;

    void add(const Freshness& other) {
      if (other.date > date || (other.date == date && other.confirmed < confirmed)) *this = other;
    }
  };
  std::vector<Freshness> freshness_;
  std::vector<Cause> causes_;
  std::vector<Caveats> caveats_;
  /// For each point: the last date that it asked for and that is still to come, the last that had
  /// come, and why else it can have no value.
  std::vector<Day> awaited_;
  std::vector<Day> reached_;
  std::vector<Cause> vetoes_;
  /// As `Outcomes::frozen_on`.
  std::vector<Day> frozen_on_;
  // These are computed when they are first needed.
  std::optional<SeriesIds> own_series_;
  std::optional<Day> last_date_;
  std::optional<Column> observation_;
};

}  // namespace hubtarget

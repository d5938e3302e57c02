// The levels of pmf and cdf output, as tests of an outcome.
#pragma once

#include "config/definitions/definitions.h"

namespace hubtarget {

/// What one `output_type_id` of a pmf or cdf means for a target's outcomes.
class Level {
 public:
  /// Nothing if `id` cannot be compared with the target's outcomes. `output` gives the edges of
  /// bins.
  static std::optional<Level> read(const Value& id, const Output& output,
                                   const TargetDefinition& definition);

  /// 1 if the outcome is in this category or, for a cdf, at or below this level; else 0.
  double oracle_value(const Value& outcome) const;

 private:
  // For each of these, `text` is the level as it is written.
  static std::optional<Level> of_dates(const std::string& text, const TargetDefinition& definition);
  static std::optional<Level> of_interval_label(const std::string& text);
  static Level at(double point);
  /// The bin that has `edge` as its closed side, and reaches to the next of `output`'s levels.
  static Level bin_from(double edge, const Output& output, const Bins& bins);
  static std::optional<Level> read_meaning(const Value& id, const Output& output,
                                           const TargetDefinition& definition);

  bool has_name(const Value& category) const;
  bool includes(double outcome) const;

  bool cumulative_ = false;
  bool is_date_ = false;
  /// A named category, or else an interval.
  Value name_;
  double low_ = 0;
  double high_ = 0;
  bool low_closed_ = true;
  bool high_closed_ = true;
};

/// Every level of an output type, or nothing if any cannot be compared with the target's outcomes.
std::optional<std::vector<Level>> read_levels(const Output& output,
                                              const TargetDefinition& definition);

/// A level of tasks.json in the type of the hub's `output_type_id` column.
Value stored_id(const Value& level, Type type);

}  // namespace hubtarget

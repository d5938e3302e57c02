#pragma once

#include "evaluate/scores.h"
#include "evaluate/truth.h"

namespace hubtarget {

/// Checks matched rows of model output, and makes of them what a score takes.
class ForecastReader {
 public:
  /// On the scale "log" or "sqrt", `offset` is added first.
  ForecastReader(const Tasks& tasks, const Matched& matched, const std::string& scale,
                 double offset);

  /// `index` numbers a forecast of `matched` that has an observed value.
  Reason read(size_t index, OutputType type, Forecast& forecast) const;
  /// Reads sample forecasts as the dimensions of one.
  Reason read_vector(const Rows& dimensions, Forecast& forecast) const;

 private:
  Reason check_values(std::span<const int32_t> rows) const;
  /// Empty if an ID repeats.
  Rows sorted_by_id(std::span<const int32_t> rows) const;
  /// The rows in the order of tasks.json, or none if a level repeats. Numeric cdf levels, and dates
  /// that it no longer lists, go by their own order.
  Rows in_level_order(std::span<const int32_t> rows, const Output* output, bool& all_listed) const;
  Reason read_quantiles(std::span<const int32_t> rows, std::vector<Quantile>& quantiles) const;
  Reason read_distribution(size_t index, OutputType type, Forecast& forecast) const;

  const Tasks& tasks_;
  const Matched& matched_;
  GroupedRows members_;
  Column ids_;
  /// For each level of `ids_`.
  Numbers id_numbers_;
  std::vector<uint32_t> id_hashes_;
  Column values_;
  Column observed_;
  bool is_natural_;
};

}  // namespace hubtarget

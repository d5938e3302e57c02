// Checks that a forecast is fit to be scored, and puts it in the form that the scores take.
#pragma once

#include "evaluate/scores.h"
#include "evaluate/truth.h"

namespace hubtarget {

/// Checks matched rows of model output, and makes of them what a score takes. Each `read` fills
/// its last argument and returns an empty reason, or else returns why it cannot be scored.
class ForecastReader {
 public:
  /// On the scale "log" or "sqrt", `offset` is added first. `tasks` and `matched` must outlive it.
  ForecastReader(const Tasks& tasks, const Matched& matched, const std::string& scale,
                 double offset);

  /// `index` numbers a forecast of `matched` that has an observed value.
  Reason read(size_t index, OutputType type, Forecast& forecast) const;
  /// Reads sample forecasts as the dimensions of one.
  Reason read_vector(const Rows& dimensions, Forecast& forecast) const;

 private:
  struct OrderedLevels {
    /// Empty if a level repeats.
    Rows rows;
    /// Whether tasks.json lists every one.
    bool all_listed = false;
  };

  Reason check_values(std::span<const int32_t> rows) const;
  /// Empty if an ID repeats.
  Rows sorted_by_id(std::span<const int32_t> rows) const;
  /// In the order of tasks.json. Numeric cdf levels, and dates that it no longer lists, go by their
  /// own order. `output` may be null.
  OrderedLevels in_level_order(std::span<const int32_t> rows, const Output* output) const;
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

// The files in ptc/forecasts.
#pragma once

#include "base/pipeline.h"
#include "dashboard/charts_config.h"
#include "dashboard/model_metadata.h"
#include "dashboard/output_folder.h"
#include "evaluate/ledger.h"

namespace hubtarget {

/// Collects the quantiles that the charts draw, as they were submitted.
class ChartForecasts {
 public:
  /// Only `models` are drawn. The arguments must outlive it.
  ChartForecasts(const OpenHub& hub, const ChartsConfig& config, const Models& models);

  /// Takes one submission, as work for `ModelOutput::read`.
  Finish add(const Frame& rows);
  /// For each target, the sorted rounds in which it has model output, or else its first.
  std::vector<std::vector<Day>> rounds() const;
  /// The last round that has model output, or else the first.
  Day current_round() const;
  /// Call it once, after the last `add`.
  void write(OutputFolder& output);

 private:
  /// One model's forecast for one date.
  struct Fan {
    int32_t model;
    Day date;
    std::array<double, kChartLevels.size()> values;
    /// Its date does not follow from its round and horizon, so it is not scored.
    bool is_misdated = false;
  };
  /// What one file is of. `target` and `chart` are positions in the config.
  struct ChartFile {
    size_t target;
    Day round;
    int32_t chart;
    auto operator<=>(const ChartFile&) const = default;
  };
  struct Collected {
    std::map<ChartFile, std::vector<Fan>> fans;
    /// Targets, each with a round.
    std::set<std::pair<size_t, Day>> rounds;
    Ledger ledger;
    /// Forecasts of rounds that tasks.json lists outside the config's `rounds_idx`.
    int64_t elsewhere = 0;

    void merge(const Collected& other);
  };
  void collect(size_t target, const Frame& rows, Collected& collected) const;
  /// The `output_type_id` of `quantiles` is a position in `kChartLevels`, or null.
  void collect_fans(size_t target, const Frame& quantiles, Collected& collected) const;
  /// `fans` are one model's, by date.
  static std::string model_json(const std::vector<Fan>& fans);
  /// Of a model's several fans for one date, it keeps the only one that is not misdated, or else
  /// none. Empty if no fan is left.
  std::string file_text(std::vector<Fan> fans, Ledger& ledger) const;
  void write_file(const ChartFile& file, std::vector<Fan> fans, OutputFolder& output,
                  Ledger& ledger) const;

  const OpenHub& hub_;
  const ChartsConfig& config_;
  /// Sorted.
  Dictionary models_;
  Collected all_;
};

}  // namespace hubtarget

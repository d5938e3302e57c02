// The list of all checks. Their results come in this order.
#include "validate/check.h"

namespace hubtarget {

std::vector<Check> all_checks(const Definitions* definitions) {
  using namespace checks;
  std::vector<Check> all = std::vector{dataset_exists()} + layout() +
                           std::vector{file_read(), colnames(), coltypes(), ts_targets()} +
                           rows_unique() +
                           std::vector{values(),
                                       output_type_ids(),
                                       oracle_value(),
                                       oracle_matches_time_series(),
                                       oracle_covers_tasks(),
                                       versions_complete(),
                                       as_of_not_before_date(),
                                       observation_range(),
                                       dates_on_grid(),
                                       delivery_log(),
                                       hubverse_files(),
                                       hubverse_types()};
  if (definitions == nullptr) return all;
  for (const DatasetKind kind : {DatasetKind::TimeSeries, DatasetKind::Oracle}) {
    if (std::ranges::count(definitions->exports, kind, &ExportDefinition::dataset) > 0)
      all.push_back(exports_up_to_date(kind));
  }
  for (const CustomCheck& definition : definitions->checks) all.push_back(custom(definition));
  return all;
}

}  // namespace hubtarget

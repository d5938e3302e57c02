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
                                       dates_on_grid()};
  if (definitions != nullptr) {
    for (const CustomCheck& definition : definitions->checks) all.push_back(custom(definition));
  }
  return all;
}

}  // namespace hubtarget

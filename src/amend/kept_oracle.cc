#include "amend/kept_oracle.h"

namespace hubtarget {

KeptOracleRows::KeptOracleRows(const Amendment& amendment, const Observations& before,
                               const Observations& after)
    : config_(before.hub().config), amendment_(amendment) {
  for (const TargetDefinition& definition : config_.definitions().targets)
    is_lost_.push_back(before.can_derive(definition) && !after.can_derive(definition));
}

void KeptOracleRows::revise(const Frame& stored, std::vector<bool>& is_covered, Frame& derived) {
  const Tasks& tasks = config_.tasks();
  const Codes targets = tasks.targets_of(stored);
  for (const int32_t row : matched(targets))
    is_covered[row] = is_covered[row] || is_lost_[targets[row]];

  const Schema& schema = config_.schema(DatasetKind::Oracle);
  const bool names_oracle_rows =
      amendment_.takes_all_history() &&
      without(amendment_.filter().columns() + amendment_.columns(), schema.unit).empty();
  if (!names_oracle_rows) return;
  Rows named = amendment_.rows_to_change(stored);
  std::erase_if(named, [&](int32_t row) { return is_covered[row]; });
  named_ = std::ssize(named);
  for (const int32_t row : named) is_covered[row] = true;
  if (amendment_.removes() || named.empty()) return;

  // Under its new name, a target may be derived.
  const Frame relabelled = amendment_.applied_to(stored.take(named));
  const Names kinds = among(tasks.target_columns + Names{"output_type"}, stored.names());
  const Frame underived = relabelled.take(unmatched(match_rows(relabelled, derived, kinds)));
  derived = sort_by(Frame::concat({derived, underived}), schema.sort_columns(tasks));
}

}  // namespace hubtarget

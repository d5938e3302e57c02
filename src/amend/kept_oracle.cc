#include "amend/kept_oracle.h"

#include "base/errors.h"
#include "ingest/changed_past.h"

namespace hubtarget {

KeptOracleRows::KeptOracleRows(const OpenHub& hub, const Amendment& amendment,
                               const std::shared_ptr<const History>& stored)
    : config_(hub.config),
      schema_(config_.schema(DatasetKind::Oracle)),
      amendment_(amendment),
      stored_(stored),
      before_([&hub, stored]() -> std::optional<Frame> {
        try {
          return derive_quietly(hub, stored, kLatest);
        } catch (const DataError&) {
          return std::nullopt;
        }
      }) {}

Rows KeptOracleRows::absent_from(const Frame& rows, const Frame& others) const {
  return unmatched(
      match_rows(comparable_keys(rows), comparable_keys(others), schema_.key_columns()));
}

/// Under its new name, a target may be derived. Only rows from before the time series began are
/// then beyond that.
Frame KeptOracleRows::worth_keeping(const Frame& relabelled, const Frame& derived) const {
  const Names kinds =
      among(config_.tasks().target_columns + Names{"output_type"}, relabelled.names());
  const Rows kind = match_rows(relabelled, derived, kinds);
  Day first_date = kLatest;
  for (const UnitId unit : stored_->all_units()) {
    if (stored_->date_of(unit) != kNoDay) first_date = std::min(first_date, stored_->date_of(unit));
  }
  Rows kept = absent_from(relabelled, derived);
  std::erase_if(kept, [&](int32_t row) {
    const Day date =
        schema_.date_column.empty() ? kNoDay : relabelled[schema_.date_column].day(row);
    return kind[row] != kNoRow && (date == kNoDay || date >= first_date);
  });
  return relabelled.take(kept);
}

void KeptOracleRows::revise(const Frame& stored, std::vector<bool>& is_covered, Frame& derived) {
  Rows others = absent_from(stored, derived);
  if (others.empty()) return;
  if (const std::optional<Frame>& before = before_.get()) {
    const std::vector<bool> could_be_derived = is_covered;
    for (const int32_t row : others) is_covered[row] = true;
    others = gather(others, absent_from(stored.take(others), *before));
    // What tasks.json no longer allows goes as in any update.
    const Codes task = config_.matcher().first(stored.take(others));
    for (size_t i = 0; i < others.size(); ++i)
      is_covered[others[i]] = could_be_derived[others[i]] && task[i] < 0;
  }

  const bool names_oracle_rows =
      amendment_.takes_all_history() &&
      without(amendment_.filter().columns() + amendment_.columns(), schema_.unit).empty();
  if (!names_oracle_rows) return;
  const Rows named = gather(others, amendment_.rows_to_change(stored.take(others)));
  named_ = std::ssize(named);
  for (const int32_t row : named) is_covered[row] = true;
  if (amendment_.removes() || named.empty()) return;
  const Frame relabelled = worth_keeping(amendment_.applied_to(stored.take(named)), derived);
  derived = sort_by(Frame::concat({derived, relabelled}), schema_.sort_columns(config_.tasks()));
}

}  // namespace hubtarget

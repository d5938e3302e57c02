// The oracle and the exports of an amended time series.
#pragma once

#include "amend/amendment.h"
#include "history/history.h"
#include "ingest/findings.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// Stages the files that follow from an amended time series, and adds them to the summary.
class DerivedFiles {
 public:
  /// `transaction` is null in a dry run.
  DerivedFiles(const OpenHub& hub, std::shared_ptr<const History> before,
               std::shared_ptr<const History> after, Transaction* transaction, Summary& summary)
      : hub_(hub),
        before_(std::move(before)),
        after_(std::move(after)),
        transaction_(transaction),
        summary_(summary) {}

  /// Returns how many kept rows the amendment names. A hub with no oracle gets none.
  int64_t stage_oracle(const Amendment& amendment, Findings& findings);
  /// Call it after `stage_oracle`. What was known before `first_day` is as it was.
  void stage_exports(const Amendment& amendment, Day first_day);

 private:
  const OpenHub& hub_;
  std::shared_ptr<const History> before_;
  std::shared_ptr<const History> after_;
  Transaction* transaction_;
  Summary& summary_;
  std::optional<Frame> oracle_;
};

}  // namespace hubtarget

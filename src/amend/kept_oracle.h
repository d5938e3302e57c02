// Which of the stored oracle's rows an amendment takes, among those that it does not derive anew.
#pragma once

#include "amend/amendment.h"
#include "base/lazy.h"
#include "history/history.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// A row goes if the time series gave it before. Any other was not made from the amended rows, and
/// is kept, unless the amendment names its series in all history.
class KeptOracleRows {
 public:
  /// `stored` is the time series before the amendment.
  KeptOracleRows(const OpenHub& hub, const Amendment& amendment,
                 const std::shared_ptr<const History>& stored);

  /// As `OracleRewrite::Revision`.
  void revise(const Frame& stored, std::vector<bool>& is_covered, Frame& derived);
  /// How many rows the amendment has named that the time series did not give.
  int64_t named() const { return named_; }
  /// False if a fault in the time series kept the oracle from being derived.
  bool was_derivable() const { return before_.get().has_value(); }

 private:
  Rows absent_from(const Frame& rows, const Frame& others) const;
  Frame worth_keeping(const Frame& relabelled, const Frame& derived) const;

  const HubConfig& config_;
  const Schema& schema_;
  const Amendment& amendment_;
  std::shared_ptr<const History> stored_;
  Lazy<std::optional<Frame>> before_;
  int64_t named_ = 0;
};

}  // namespace hubtarget

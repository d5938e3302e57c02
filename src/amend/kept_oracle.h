// What an amendment does to the oracle's rows that cannot be derived, and would otherwise be kept.
#pragma once

#include "amend/amendment.h"
#include "targets/observations.h"

namespace hubtarget {

class KeptOracleRows {
 public:
  /// Those of a target go that could be derived `before`, and no longer can `after`.
  KeptOracleRows(const Amendment& amendment, const Observations& before, const Observations& after);

  /// As `OracleRewrite::Revision`. An amendment of whole series in all history takes the kept rows
  /// that meet its conditions too, so that a target can be renamed that is in the oracle alone.
  void revise(const Frame& stored, std::vector<bool>& is_covered, Frame& derived);
  /// How many it took in that way.
  int64_t named() const { return named_; }

 private:
  const HubConfig& config_;
  const Amendment& amendment_;
  /// For each target of tasks.json.
  std::vector<bool> is_lost_;
  int64_t named_ = 0;
};

}  // namespace hubtarget

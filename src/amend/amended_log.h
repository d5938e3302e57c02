// The delivery log after an amendment.
#pragma once

#include "amend/amended_series.h"

namespace hubtarget {

/// What the steps after the selection share.
struct AmendInput {
  const HubConfig& config;
  const Amendment& amendment;
  const Selection& selection;
  const History& stored;
};

/// The stored log, with entries that speak of the amended rows, and a line for each delivery that
/// is no longer as its source gave it.
DeliveryLog amended_log(const AmendInput& input, const AmendedSeries& amended);

}  // namespace hubtarget

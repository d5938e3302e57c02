// What an amendment does to the log's lines of type shaping. The next window must not join up with
// values that have been taken back.
#pragma once

#include "amend/amended_log.h"

namespace hubtarget {

struct AmendedShapings {
  ShapingLog log;
  /// The lines for the windows that are amended and had given no value, so that they have no entry.
  std::vector<AmendedDelivery> without_rows;
  /// On windows that would now join up otherwise.
  Findings findings;
};

AmendedShapings amend_shapings(const AmendInput& input);

}  // namespace hubtarget

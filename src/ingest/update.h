// The `ingest` and `update` commands.
#pragma once

#include "hubtarget/results.h"
#include "ingest/fetch.h"
#include "ingest/review.h"

namespace hubtarget {

/// Adds releases to the time series, and with `with_oracle` derives the oracle and validates both.
/// Nothing is written unless everything is sound. `reviews` may be null; it is filled even if this
/// throws.
Summary ingest(const OpenHub& hub, const IngestOptions& options, const LocalInputs& inputs,
               bool with_oracle, Reviews* reviews);

}  // namespace hubtarget

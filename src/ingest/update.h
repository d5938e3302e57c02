// The `ingest` and `update` commands.
#pragma once

#include "hubtarget/results.h"
#include "ingest/fetch.h"

namespace hubtarget {

/// Adds releases to the time series, and with `with_oracle` derives the oracle and validates both.
/// Nothing is written unless everything is sound.
Summary ingest(const OpenHub& hub, const IngestOptions& options, const LocalInputs& inputs,
               bool with_oracle);

}  // namespace hubtarget

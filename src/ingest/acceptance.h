// A source's `accepted`, which forces one release.
#pragma once

#include "ingest/release.h"

namespace hubtarget {

/// Whether its source names its day.
bool is_accepted(const Release& release);

/// What a release's findings come to. If it is accepted, none that `--force` or the lack of
/// `--strict` would allow can refuse it. Otherwise those that need force show how to accept it.
Findings with_acceptance(const Release& release, Findings findings);

}  // namespace hubtarget

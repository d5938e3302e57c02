// When the copies of an adopted version stop being in doubt.
#pragma once

#include "ingest/version_edit.h"

namespace hubtarget {

/// No entry can say that a source gave nothing on a day. So the doubt ends once the day's releases
/// are loaded again, if all that the version copies leads back to logged deliveries with no doubt
/// on the way. Loading a hub's releases again, oldest first, ends it everywhere. Where only an
/// entry was lost, as by a merge, its release suffices. `edit` needs its `releases` and `kept`.
bool stays_in_doubt(const Accounts& accounts, const VersionEdit& edit, bool replace);

}  // namespace hubtarget

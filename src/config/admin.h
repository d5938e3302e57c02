#pragma once

#include "io/folder.h"
#include "io/json.h"

namespace hubtarget {

/// The hub's admin.json, if it has one. Throws DataError.
std::optional<Json> read_admin(const Folder& hub);

}  // namespace hubtarget

// Reads hub-config/admin.json.
#pragma once

#include "io/files/folder.h"
#include "io/formats/json.h"

namespace hubtarget {

/// The hub's admin.json, if it has one. Throws DataError.
std::optional<Json> read_admin(const Folder& hub);

}  // namespace hubtarget

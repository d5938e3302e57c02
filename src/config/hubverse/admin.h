// Reads hub-config/admin.json.
#pragma once

#include "io/files/folder.h"
#include "io/formats/json.h"

namespace hubtarget {

/// The hub's admin.json, if it has one. Throws DataError.
std::optional<Json> read_admin(const Folder& hub);
/// The path of the hub's model output, with no slash at its end. Throws DataError.
std::string model_output_folder(const Folder& hub);
/// That and the usual one, for keeping other files out of them. A fault in admin.json is passed
/// over.
Names model_output_folders(const Folder& hub);

}  // namespace hubtarget

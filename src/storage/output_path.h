// Keeps a command's output away from the hub's own data.
#pragma once

#include "io/files/folder.h"

namespace hubtarget {

/// Throws UsageError if `path`, which is the value of `flag`, is the hub itself or lies among its
/// config, target data or model output.
void require_apart_from_data(const Folder& hub, const std::string& path, std::string_view flag);

}  // namespace hubtarget

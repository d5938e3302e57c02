// Keeps a command's output away from the hub's own data.
#pragma once

#include "storage/open_hub.h"

namespace hubtarget {

/// Throws UsageError if `path`, which is the value of `flag`, is the hub itself or lies among its
/// config, target data or model output.
void require_apart_from_data(const Folder& hub, const std::string& path, std::string_view flag);

/// Throws UsageError if writing the output would replace a dataset, a config file, the log, a
/// source's file, model output or one of its `inputs`. Other files may lie beside those.
void require_harmless(const OpenHub& hub, const OutputPath& output);

}  // namespace hubtarget

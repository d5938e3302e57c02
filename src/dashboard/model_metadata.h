// Reads what the charts need from a hub's model-metadata folder.
#pragma once

#include "storage/open_hub.h"

namespace hubtarget {

struct ModelMetadata {
  bool is_designated = false;
  /// The address of its file in the hub's repository, or empty if admin.json gives none.
  std::string url;
};
using Models = std::map<std::string, ModelMetadata>;

/// The files in model-metadata, by model ID. One that cannot be read is a DataError, or with
/// `skip_unreadable` a warning.
Models read_model_metadata(const OpenHub& hub, bool skip_unreadable);

}  // namespace hubtarget

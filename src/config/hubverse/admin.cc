#include "config/hubverse/admin.h"

#include "base/input_limits.h"
#include "config/hubverse/paths.h"

namespace hubtarget {

std::optional<Json> read_admin(const Folder& hub) {
  const auto file = hub.file_at(kAdminPath);
  if (!file) return std::nullopt;
  return Json::parse(file->name(), file->read(limits::kJsonBytes));
}

}  // namespace hubtarget

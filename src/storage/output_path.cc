#include "storage/output_path.h"

#include "base/errors.h"
#include "base/text.h"

namespace hubtarget {

void require_apart_from_data(const Folder& hub, const std::string& path, std::string_view flag) {
  namespace fs = std::filesystem;
  const std::optional<fs::path> root = hub.local_root();
  if (!root) return;
  std::error_code unknown;
  const fs::path inside =
      fs::weakly_canonical(fs::absolute(path), unknown).lexically_relative(fs::canonical(*root));
  if (inside.empty()) return;
  const std::string top = *inside.begin();
  if (top == ".") fail_usage("{} is the hub itself. Give another path.", spell_options(flag));
  if (contains(Names{"hub-config", "target-data", "model-output", "model-metadata"}, top)) {
    fail_usage("{} is in the hub's folder {}, which holds its data. Give another path.",
               spell_options(flag), top);
  }
}

}  // namespace hubtarget

#include "config/hubverse/admin.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "config/hubverse/paths.h"

namespace hubtarget {

std::optional<Json> read_admin(const Folder& hub) {
  const auto file = hub.file_at(kAdminPath);
  if (!file) return std::nullopt;
  return Json::parse(file->name(), file->read(limits::kJsonBytes));
}

std::string model_output_folder(const Folder& hub) {
  const std::optional<Json> admin = read_admin(hub);
  std::string folder =
      admin ? admin->text_or("model_output_dir", kModelOutputPath) : kModelOutputPath;
  while (folder.ends_with('/')) folder.pop_back();
  return folder;
}

Names model_output_folders(const Folder& hub) {
  Names folders{kModelOutputPath};
  try {
    const std::string declared = std::filesystem::path(model_output_folder(hub)).lexically_normal();
    if (!declared.empty() && declared != ".") add_once(folders, declared);
  } catch (const DataError&) {  // NOLINT(bugprone-empty-catch): whoever reads the folder reports it
  }
  return folders;
}

}  // namespace hubtarget

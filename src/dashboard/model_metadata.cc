#include "dashboard/model_metadata.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "config/hubverse/admin.h"
#include "dashboard/settings.h"
#include "evaluate/unreadable.h"

namespace hubtarget {
namespace {

/// In any of the forms that admin.json has had; or empty.
std::string repository_url(const Folder& hub) {
  const std::optional<Json> admin = read_admin(hub);
  if (!admin) return "";
  std::string url = admin->text_or("repository_url", "");
  if (const std::optional<Json> repository = admin->find("repository")) {
    const std::string owner = repository->text_or("owner", "");
    const std::string name = repository->text_or("name", repository->text_or("repository", ""));
    if (owner.empty() || name.empty()) {
      url = repository->text_or("url", url);
    } else {
      const std::string host = lower(repository->text_or("host", "github"));
      url = fmt::format("https://{}.com/{}/{}", percent_encode(host), percent_encode(owner),
                        percent_encode(name));
    }
  }
  while (url.ends_with('/')) url.pop_back();
  const bool is_plain = std::ranges::all_of(url, [](char c) {
    return is_letter(c) || is_digit(c) || contains(std::string_view(":/.-_~%"), c);
  });
  return url.starts_with("https://") && is_plain ? url : "";
}

std::string model_id_of(const Yaml& metadata, const std::string& file_name) {
  const Yaml* team = metadata.find("team_abbr");
  const Yaml* model = metadata.find("model_abbr");
  if (team != nullptr && model != nullptr) return team->text() + "-" + model->text();
  const Yaml* id = metadata.find("model_id");
  return id != nullptr ? id->text() : file_name.substr(0, file_name.rfind('.'));
}

bool is_metadata_file(const FolderEntry& entry) {
  const std::string name = entry.name();
  const bool is_yaml = name.ends_with(".yml") || name.ends_with(".yaml");
  return is_yaml && !entry.is_folder && !name.starts_with('.');
}

/// Throws DataError, and then adds nothing. `repository` may be empty.
void add_model_metadata(const Folder& hub, const FolderEntry& entry, const std::string& repository,
                        Models& models) {
  const Yaml metadata = Yaml::parse(entry.path, hub.file(entry).read(limits::kDefinitionsBytes));
  ModelMetadata model;
  const Yaml* designated = metadata.find("designated_model");
  if (designated != nullptr && !designated->is_null()) model.is_designated = read_flag(*designated);
  if (!repository.empty())
    model.url = repository + "/blob/main/model-metadata/" + percent_encode(entry.name());
  const std::string id = model_id_of(metadata, entry.name());
  if (models.contains(id))
    metadata.fail(fmt::format("Another file describes {} too. Remove one.", quote(id)));
  models.emplace(id, model);
}

}  // namespace

Models read_model_metadata(const OpenHub& hub, bool skip_unreadable) {
  const Folder& folder = hub.store.folder();
  const std::string repository = repository_url(folder);
  Models models;
  for (const FolderEntry& entry : folder.list("model-metadata", /*recursive=*/false)) {
    if (!is_metadata_file(entry)) continue;
    try {
      add_model_metadata(folder, entry, repository, models);
    } catch (const DataError& error) {
      fail_unless_skipped(error, skip_unreadable);
      warn_of_skipped_file(hub.context, error.what());
    }
  }
  return models;
}

}  // namespace hubtarget

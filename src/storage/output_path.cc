#include "storage/output_path.h"

#include <fnmatch.h>

#include "base/errors.h"
#include "config/hubverse/admin.h"

namespace hubtarget {
namespace {

namespace fs = std::filesystem;

/// Without links, as far as it exists.
fs::path real_path(const fs::path& path) {
  std::error_code unknown;
  return fs::weakly_canonical(fs::absolute(path, unknown), unknown);
}

/// Whether writing `path` changes the file `place`, or one in that folder.
bool is_at_or_in(const fs::path& path, const fs::path& place) {
  std::error_code absent;
  for (fs::path above = real_path(path); above.has_relative_path(); above = above.parent_path()) {
    if (above == real_path(place) || fs::equivalent(above, place, absent)) return true;
  }
  return false;
}

/// A second file or folder of a dataset's name would make it unreadable, so it need not exist.
bool is_place_of(const Dataset& dataset, const fs::path& root, const fs::path& path) {
  const std::string name = name_of(dataset.kind);
  const fs::path real = real_path(path);
  const bool has_its_name = real.parent_path() == real_path(root / "target-data") &&
                            real.filename().string().starts_with(name + ".");
  return has_its_name || is_at_or_in(path, root / "target-data" / name) ||
         std::ranges::any_of(dataset.files, [&](const DataFile& file) {
           std::error_code absent;
           return fs::equivalent(path, root / file.entry.path, absent);
         });
}

bool is_among_files(const std::string& pattern, const fs::path& root, const fs::path& path) {
  const auto matches = [&](const fs::path& inside) {
    return ::fnmatch(fs::path(pattern).lexically_normal().c_str(), inside.c_str(), FNM_PATHNAME) ==
           0;
  };
  return is_at_or_in(path, root / pattern) ||
         matches(real_path(path).lexically_relative(real_path(root))) ||
         matches(fs::absolute(path).lexically_normal().lexically_relative(root));
}

/// For definitions that have a fault, which is just when `validate --failures` is run. Any word of
/// them may be a path or a pattern.
bool may_be_named_in_definitions(const HubConfig& config, const fs::path& root,
                                 const fs::path& path) {
  std::string text;
  try {
    text = config.definitions_text().value_or("");
  } catch (const DataError&) {
    return false;
  }
  if (text.find(real_path(path).lexically_relative(real_path(root)).string()) != std::string::npos)
    return true;
  std::ranges::replace_if(
      text, [](char c) { return contains(std::string_view("\n\r\t\"',{}"), c); }, ' ');
  return std::ranges::any_of(split(text, ' '), [&](const std::string& word) {
    return word.find_first_of("*?") != std::string::npos && contains(word, '.') &&
           is_among_files(word, root, path);
  });
}

/// What the definitions make of an existing file, in words; or empty.
std::string use_in_definitions(const OpenHub& hub, const fs::path& root, const fs::path& path) {
  try {
    const Definitions& definitions = hub.config.definitions();
    for (const auto& [name, table] : definitions.tables) {
      for (const LookupTable::Part& part : table.parts()) {
        if (!part.path.empty() && is_at_or_in(path, root / part.path))
          return "a file of the look-up table " + quote(name);
      }
    }
    for (const SourceDefinition& source : definitions.sources) {
      const std::string files = source.origin ? source.origin->traits().files : "";
      if (!files.empty() && is_among_files(files, root, path))
        return "a file of the source " + quote(source.name);
    }
    // Such a file is the only place of some of its rows.
    for (const ExportDefinition& kept : definitions.exports) {
      for (const std::string& pattern : kept.upsert.empty() ? Names() : kept.paths) {
        if (is_among_files(fill_path(pattern, "*", "*"), root, path))
          return "a file of the export " + quote(kept.name);
      }
    }
  } catch (const DataError&) {
    if (may_be_named_in_definitions(hub.config, root, path))
      return "a file that the definitions name";
  }
  return "";
}

/// What of the hub's the output would replace, in words; or empty.
std::string endangered_in_hub(const OpenHub& hub, const fs::path& root, const OutputPath& output) {
  const fs::path path = output.path;
  for (const DatasetKind kind : datasets_named("")) {
    if (output.dataset != name_of(kind) && is_place_of(hub.store.dataset(kind), root, path))
      return "the place of the hub's dataset " + name_of(kind);
  }
  if (is_at_or_in(path, root / kDeliveryLogPath)) return "the delivery log";
  for (const char* config : {kAdminPath, kTasksPath, kTargetDataPath, kDefinitionsPath}) {
    if (is_at_or_in(path, root / config)) return "a config file of the hub";
  }
  if (std::error_code absent; !fs::is_regular_file(path, absent)) return "";

  // Such folders have a README too, which `explain` may well write.
  const std::string extension = lower(path.extension().string());
  const bool is_config = contains(Names{".json", ".yml", ".yaml"}, extension);
  if (is_config &&
      (is_at_or_in(path, root / "hub-config") || is_at_or_in(path, root / "model-metadata")))
    return "a config file of the hub";
  for (const std::string& folder : model_output_folders(hub.store.folder())) {
    if (extension != ".md" && is_at_or_in(path, root / folder)) return "model output";
  }
  return use_in_definitions(hub, root, path);
}

}  // namespace

void require_apart_from_data(const Folder& hub, const std::string& path, std::string_view flag) {
  const std::optional<fs::path> root = hub.local_root();
  if (!root) return;
  if (real_path(fs::path(path) / "") == real_path(*root / "") ||
      real_path(path) == real_path(*root))
    fail_usage("{} is the hub itself. Give another path.", spell_options(flag));
  for (const std::string& folder :
       Names{"hub-config", "target-data", "model-metadata"} + model_output_folders(hub)) {
    if (!is_at_or_in(path, *root / folder)) continue;
    fail_usage("{} is in the hub's folder {}, which holds its data. Give another path.",
               spell_options(flag), printable(folder));
  }
}

void require_harmless(const OpenHub& hub, const OutputPath& output) {
  if (output.path.empty() || output.path == "-") return;
  std::string endangered;
  if (const std::optional<fs::path> root = hub.store.folder().local_root())
    endangered = endangered_in_hub(hub, *root, output);
  std::error_code absent;
  const bool may_be_input = endangered.empty() && fs::is_regular_file(output.path, absent);
  for (const std::string& input : output.inputs + Names{hub.context.options().definitions}) {
    if (may_be_input && !input.empty() && is_at_or_in(output.path, input))
      endangered = "an input of this command";
  }
  if (endangered.empty()) return;
  fail_usage("{}: {} is {}. Give another path.", spell_options(output.flag), quote(output.path),
             endangered);
}

}  // namespace hubtarget

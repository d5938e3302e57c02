// Files in the hub: one, or all that match a pattern.
#include <fnmatch.h>

#include "base/errors.h"
#include "upstream/origin.h"

namespace hubtarget::kinds {
namespace {

bool is_pattern(const std::string& path) { return path.find_first_of("*?") != std::string::npos; }

/// In the order of their paths.
std::vector<FolderEntry> matching_files(const Folder& hub, const std::string& pattern) {
  std::vector<FolderEntry> matches{{.path = "", .is_folder = true}};
  for (const std::string& step : without(split(pattern, '/'), {"", "."})) {
    std::vector<FolderEntry> below;
    for (const FolderEntry& folder : matches) {
      if (!is_pattern(step)) {
        const auto entry = hub.find(folder.path.empty() ? step : folder.path + "/" + step);
        if (entry) below.push_back(*entry);
        continue;
      }
      for (const FolderEntry& entry : hub.list(folder.path, /*recursive=*/false)) {
        if (::fnmatch(step.c_str(), entry.name().c_str(), FNM_PERIOD) == 0) below.push_back(entry);
      }
    }
    matches = std::move(below);
  }
  std::erase_if(matches, [](const FolderEntry& entry) { return entry.is_folder; });
  return matches;
}

class Files final : public Origin {
 public:
  explicit Files(const Yaml& settings) {
    if (!settings.is_map()) {
      read_path(settings);
      return;
    }
    settings.allow_only({"path", "since"});
    read_path(settings.at("path"));
    if (const Yaml* since = settings.find("since")) since_ = since->date();
  }

  Traits traits() const override {
    if (!is_pattern(path_)) return {.files = path_};
    return {.files = path_, .usual_dating = Dating{Dating::Rule::Filename}, .is_history = true};
  }

  std::vector<SourceTable> tables(const Fetch& fetch) const override {
    std::vector<SourceTable> found = all_files(fetch.hub);
    if (found.empty() && !fetch.is_awaited) return {};
    if (found.empty()) {
      fail_environment("{}: the hub has no such file. Correct the source's `file`, or give --from.",
                       printable(path_));
    }
    Day newest = kNoDay;
    std::vector<SourceTable> recent;
    for (SourceTable& file : found) {
      const Day named = date_in_name(file.name, fetch.format.date_order).day;
      const bool is_too_old = named != kNoDay && named < since_;
      if (is_too_old) continue;
      newest = std::max(newest, named);
      recent.push_back(std::move(file));
    }
    if (recent.empty()) {
      fetch.context.note(
          fmt::format("{}: no file is of {} or later.", printable(path_), format_date(since_)));
    }
    if (is_pattern(path_)) warn_if_stale(newest, fetch);
    return recent;
  }

 private:
  void read_path(const Yaml& path) {
    path_ = path.text();
    if (is_pattern(path_) && path_.starts_with('/')) path.fail("Paths are relative to the hub.");
  }

  /// A file of that very name wins over the pattern.
  std::vector<SourceTable> all_files(const Folder& hub) const {
    if (const auto file = hub.file_at(path_)) return {SourceTable::of(*file)};
    std::vector<SourceTable> found;
    if (!is_pattern(path_)) return found;
    for (const FolderEntry& entry : matching_files(hub, path_))
      found.push_back(SourceTable::of(hub.file(entry)));
    return found;
  }

  /// Files that are all stored add no version, so no guard would see that the uploads have stopped.
  void warn_if_stale(Day newest, const Fetch& fetch) const {
    if (newest == kNoDay || fetch.zone().today() - newest <= fetch.patience) return;
    fetch.context.warn(fmt::format(
        "{}: the newest file is of {}. Look for one that is missing or misnamed; or, if the source "
        "has ended, give it `guards: {{stale: off}}`.",
        printable(path_), format_date(newest)));
  }

  std::string path_;
  /// Files with an earlier date in their name are passed over.
  Day since_ = kNoDay;
};

}  // namespace

std::shared_ptr<const Origin> load_files(const Yaml& settings) {
  return std::make_shared<const Files>(settings);
}

}  // namespace hubtarget::kinds

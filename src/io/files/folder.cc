#include "io/files/folder.h"

#include <sys/stat.h>

#include <cerrno>
#include <set>

#include "base/errors.h"
#include "base/input_limits.h"
#include "base/text.h"

namespace hubtarget {
namespace {

namespace fs = std::filesystem;

class LocalFolder final : public Folder {
 public:
  explicit LocalFolder(const std::string& path) {
    std::error_code error;
    root_ = fs::canonical(path, error);
    if (error || !fs::is_directory(root_, error)) {
      fail_environment("{}: {}. Give the path of a folder.", printable(path),
                       error ? error.message() : "Not a folder");
    }
  }

  std::optional<fs::path> local_root() const override { return root_; }

  std::optional<FolderEntry> find(const std::string& path) const override {
    if (path.find('\0') != std::string::npos) return std::nullopt;
    require_inside(path, path);
    resolve(path);  // Throws if a link leads outside.
    return entry_at(path);
  }

  std::vector<FolderEntry> list(const std::string& path, bool recursive) const override {
    const auto top = find(path);
    if (!top || !top->is_folder) return {};
    Listing listing{.recursive = recursive};
    walk(path, resolve(path), /*depth=*/0, listing);
    std::ranges::sort(listing.entries, {}, &FolderEntry::path);
    return std::move(listing.entries);
  }

  File file(const FolderEntry& entry) const override {
    return File::local(root_ / entry.path, entry.path);
  }

 private:
  struct Listing {
    bool recursive = false;
    /// The real paths of the folders so far, by which a link that repeats one is found.
    std::set<std::string> visited;
    std::vector<FolderEntry> entries;
  };

  /// Where `path` really is, with every link followed. Throws if that is outside the root.
  fs::path resolve(const std::string& path) const {
    std::error_code error;
    fs::path real = fs::weakly_canonical(root_ / path, error);
    if (error == std::errc::too_many_symbolic_link_levels)
      fail_at({path}, "this link leads to itself. Remove it.");
    if (error) fail_environment("{}: {}.", printable(path), error.message());
    require_inside(real.lexically_relative(root_), path);
    return real;
  }

  std::optional<FolderEntry> entry_at(const std::string& path) const {
    struct stat info{};
    if (::stat((root_ / path).c_str(), &info) != 0) {
      if (errno == ENOENT || errno == ENOTDIR) return std::nullopt;
      fail_environment("{}: {}.", printable(path), std::generic_category().message(errno));
    }
    if (!S_ISDIR(info.st_mode) && !S_ISREG(info.st_mode))
      fail_at({path}, "this is neither a file nor a folder. Remove it.");
    std::error_code ignored;
    const auto changed =
        static_cast<int64_t>(fs::last_write_time(root_ / path, ignored).time_since_epoch().count());
    return FolderEntry{path, S_ISDIR(info.st_mode), info.st_size,
                       fmt::format("{} {} {}", info.st_ino, info.st_size, changed)};
  }

  /// `real` is the folder's `resolve`. That asks about every level of a path, so it is called
  /// only for links.
  void walk(const std::string& path, const fs::path& real, int depth, Listing& listing) const {
    const bool is_repeat = !listing.visited.insert(real).second;
    if (depth > limits::kFolderDepth || is_repeat) {
      fail_at({path}, "folders nest more than {} deep here, or a link repeats one. Remove it.",
              limits::kFolderDepth);
    }
    std::error_code error;
    for (fs::directory_iterator item(root_ / path, error), end; !error && item != end;
         item.increment(error)) {
      const std::string name = item->path().filename();
      if (name == ".git") continue;
      const std::string child = path.empty() ? name : fmt::format("{}/{}", path, name);
      const fs::path real_child = item->is_symlink() ? resolve(child) : real / name;
      const auto entry = entry_at(child);
      if (!entry) fail_at({child}, "this link leads nowhere. Remove it.");
      if (listing.recursive && entry->is_folder) {
        require_inside(name, child);
        walk(child, real_child, depth + 1, listing);
      } else {
        listing.entries.push_back(*entry);
      }
    }
    if (error) fail_environment("{}: cannot list it: {}.", printable(path), error.message());
  }

  fs::path root_;
};

}  // namespace

std::shared_ptr<const Folder> Folder::open(const std::string& address, const HubOptions& options) {
  if (address.starts_with("s3://") || address.starts_with("gs://"))
    return open_bucket(address, options);
  if (address.find("://") != std::string::npos) {
    fail_usage(
        "{} is not a folder, an s3:// address or a gs:// address. Clone a git repository first.",
        quote(address));
  }
  return std::make_shared<LocalFolder>(address);
}

std::optional<File> Folder::file_at(const std::string& path) const {
  const auto entry = find(path);
  if (!entry || entry->is_folder) return std::nullopt;
  return file(*entry);
}

void Folder::require_inside(const fs::path& relative, const std::string& shown) {
  const fs::path normal = relative.lexically_normal();
  const auto is_forbidden = [](const fs::path& part) {
    return part == ".." || lower(part.string()) == ".git";
  };
  if (normal.is_absolute() || std::ranges::any_of(normal, is_forbidden)) {
    fail_at({shown},
            "this path or link leads outside the hub's files. Copy the file into the hub.");
  }
}

}  // namespace hubtarget

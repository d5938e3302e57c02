// Finding and listing the files of a hub, on disk or in a bucket.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hubtarget/options.h"
#include "io/files/file.h"

namespace hubtarget {

struct FolderEntry {
  /// Relative to the folder's root, with forward slashes.
  std::string path;
  bool is_folder = false;
  int64_t size = 0;
  /// Changes whenever the content does.
  std::string stamp;

  std::string name() const { return path.substr(path.rfind('/') + 1); }
};

/// A folder on disk or in a bucket, read-only. Its content is untrusted: a path or a link that
/// leads outside it, or into `.git`, is a DataError.
class Folder {
 public:
  static std::shared_ptr<const Folder> open(const std::string& address, const HubOptions& options);
  virtual ~Folder() = default;

  /// Nothing for a bucket.
  virtual std::optional<std::filesystem::path> local_root() const = 0;
  virtual std::optional<FolderEntry> find(const std::string& path) const = 0;
  /// The entries in a sub-folder, or with `recursive` the files below it, sorted by path. Empty if
  /// there is no such sub-folder.
  virtual std::vector<FolderEntry> list(const std::string& path, bool recursive) const = 0;
  virtual File file(const FolderEntry& entry) const = 0;

  /// The file at `path`, if there is one.
  std::optional<File> file_at(const std::string& path) const;

 protected:
  /// Throws unless `relative` stays inside the root. `shown` is the path as the user wrote it.
  static void require_inside(const std::filesystem::path& relative, const std::string& shown);
};

/// An s3:// or gs:// address.
std::shared_ptr<const Folder> open_bucket(const std::string& address, const HubOptions& options);

}  // namespace hubtarget

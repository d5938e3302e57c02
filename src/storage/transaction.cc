#include "storage/transaction.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <thread>

#include "base/errors.h"
#include "base/text.h"

namespace hubtarget {
namespace {

namespace fs = std::filesystem;

fs::path staging(const fs::path& root) { return root / ".hubtarget-staging"; }
/// Where a folder waits between two renames, on file systems that cannot exchange two folders.
fs::path set_aside(const fs::path& root, const std::string& path) {
  return staging(root) / "old" / percent_encode(path);
}

template <class Action>
void writing(const std::string& path, const Action& action) {
  try {
    action();
  } catch (const fs::filesystem_error& error) {
    fail_environment("{}: cannot write it: {}. Mend that and run the command again.",
                     printable(path), error.code().message());
  }
}

/// Whether `path` is one of `others`, or is inside one.
bool lies_in(const std::string& path, const Names& others) {
  return std::ranges::any_of(others, [&](const std::string& other) {
    return path == other || path.starts_with(other + "/");
  });
}

void sync_folder(const fs::path& folder, Env& env) {
  const int descriptor = ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  const int error = env.sync(descriptor) == 0 ? 0 : errno;
  ::close(descriptor);
  if (error != 0 && error != EINVAL)
    throw fs::filesystem_error("sync", std::error_code(error, std::generic_category()));
}

/// A new file is only sure to be found after a loss of power once its folder is synced too.
void sync_folders_under(const fs::path& top, Env& env) {
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(top)) {
    if (entry.is_directory()) sync_folder(entry, env);
  }
  sync_folder(top, env);
}

void wait_for_lock(int descriptor, const fs::path& root, Access access, const Context& context) {
  constexpr auto kPause = std::chrono::milliseconds(25);
  constexpr int kTriesBeforeNote = 20;
  // It asks again and again, and does not block, so that it can be interrupted.
  const int operation = (access == Access::Write ? LOCK_EX : LOCK_SH) | LOCK_NB;
  for (int tries = 0; ::flock(descriptor, operation) != 0; ++tries) {
    if (errno != EWOULDBLOCK) {
      // Where the file system has no locks, a reader goes on without one.
      if (access == Access::Read) return;
      fail_environment("{}: cannot lock the hub: {}. Work in a copy on a local disk.",
                       printable(root.string()), std::generic_category().message(errno));
    }
    if (tries == kTriesBeforeNote)
      context.note("Waiting for another hubtarget command on this hub to finish.");
    context.check_interrupt();
    std::this_thread::sleep_for(kPause);
  }
}

/// A link in a staged folder would lead a write or a removal to a live file.
void require_no_link_above(const fs::path& staged, const std::string& path) {
  // A relative link may lead nowhere from the staging folder.
  std::error_code dangling;
  if (fs::canonical(staged.parent_path(), dangling) != staged.parent_path())
    fail_at({path}, "a folder on this path is a link. Replace it with the folder itself.");
}

/// Copies a folder as hard links, or as bytes where a link cannot be made. Leaves alone the paths
/// under `to` that are `kept`.
void link_tree(const fs::path& from, const fs::path& to, const std::vector<fs::path>& kept) {
  fs::create_directories(to);
  for (const fs::directory_entry& entry : fs::directory_iterator(from)) {
    const fs::path copy = to / entry.path().filename();
    if (contains(kept, copy)) continue;
    if (entry.is_symlink()) {
      fs::copy_symlink(entry, copy);
    } else if (entry.is_directory()) {
      link_tree(entry, copy, kept);
    } else {
      std::error_code no_link;
      fs::create_hard_link(entry, copy, no_link);
      if (no_link) fs::copy_file(entry, copy);
    }
  }
  fs::permissions(to, fs::status(from).permissions() | fs::perms::owner_all);
}

}  // namespace

HubLock::HubLock(const fs::path& root, Access access, const Context& context)
    : descriptor_(::open(root.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
  try {
    wait_for_lock(descriptor_, root, access, context);
  } catch (...) {
    ::close(descriptor_);
    throw;
  }
}

HubLock::~HubLock() { ::close(descriptor_); }

Transaction::Transaction(fs::path root, const Context& context)
    : root_(std::move(root)), context_(context) {}

Transaction::~Transaction() {
  try {
    recover(root_, context_.env());
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the next writer tries again
  }
}

void Transaction::recover(const fs::path& root, Env& env) {
  writing(staging(root).filename(), [&] {
    if (!fs::exists(fs::symlink_status(staging(root)))) return;
    // These are all the folders that a commit replaces: a hub's, and a dashboard's.
    for (const char* path : {"target-data", "target-data/time-series", "target-data/oracle-output",
                             "predevals", "ptc"}) {
      const fs::path old = set_aside(root, path);
      // A link here could bring in a folder from anywhere.
      const bool is_real_folder = fs::is_directory(old) && fs::canonical(old) == old;
      if (is_real_folder && !fs::exists(root / path)) env.rename(old, root / path);
    }
    fs::remove_all(staging(root));
  });
}

fs::path Transaction::staging_root() const { return staging(root_) / "new"; }

bool Transaction::prepare(const std::string& path) {
  fs::create_directories((staging_root() / path).parent_path());
  if (staged_.empty())
    OutputFile::write_whole(staging(root_) / ".gitignore", "*\n", context_.env());
  if (lies_in(path, staged_)) return false;
  staged_.push_back(path);
  return true;
}

void Transaction::stage_folder(const std::string& path) {
  context_.check_interrupt();
  writing(path, [&] {
    const std::scoped_lock lock(mutex_);
    if (prepare(path)) {
      // What is staged inside the folder already becomes a part of it.
      const auto is_inside = [&](const std::string& staged) {
        return staged.starts_with(path + "/");
      };
      std::vector<fs::path> inside;
      for (const std::string& staged : staged_) {
        if (is_inside(staged)) inside.push_back(staging_root() / staged);
      }
      std::erase_if(staged_, is_inside);
      if (fs::is_directory(root_ / path)) link_tree(root_ / path, staging_root() / path, inside);
    }
    fs::create_directories(staging_root() / path);
  });
}

OutputFile Transaction::create(const std::string& path, bool durable) {
  const fs::path staged = staging_root() / path;
  context_.check_interrupt();
  writing(path, [&] {
    const std::scoped_lock lock(mutex_);
    prepare(path);
    require_no_link_above(staged, path);
    // It may be a hard link to the live file, which must not be written through.
    fs::remove(staged);
  });
  OutputFile file = OutputFile::staged(staged, path, durable, context_.env());
  std::error_code none;
  if (const auto old = fs::status(root_ / path, none); fs::is_regular_file(old))
    fs::permissions(staged, old.permissions(), none);
  return file;
}

void Transaction::remove(const std::string& path) {
  writing(path, [&] {
    const fs::path staged = staging_root() / path;
    const std::scoped_lock lock(mutex_);
    if (!lies_in(path, staged_)) {
      prepare(path);
      removed_.push_back(path);
      return;
    }
    require_no_link_above(staged, path);
    fs::remove_all(staged);
    // The staged folder itself stays, even if empty, since the commit renames it.
    const auto is_staged = [&](const fs::path& folder) {
      return contains(staged_, folder.lexically_relative(staging_root()).string());
    };
    fs::path folder = staged.parent_path();
    while (fs::is_empty(folder) && !is_staged(folder)) {
      fs::remove(folder);
      folder = folder.parent_path();
    }
  });
}

bool Transaction::exists(const std::string& path) const {
  std::error_code none;
  return fs::exists(staging_root() / path, none);
}

bool Transaction::replaces(const std::string& path) const {
  for (fs::path part = path; !part.empty(); part = part.parent_path()) {
    if (fs::is_symlink(staging_root() / part)) return false;
  }
  const std::scoped_lock lock(mutex_);
  return lies_in(path, staged_);
}

void Transaction::commit_with_first(const Names& first) {
  std::ranges::stable_sort(staged_, {}, [&](const std::string& path) {
    const auto holds_path = [&](const std::string& top) { return lies_in(path, {top}); };
    return std::ranges::find_if(first, holds_path) - first.begin();
  });
  commit();
}

void Transaction::commit_with_last(const std::string& last) {
  std::ranges::stable_partition(staged_, [&](const std::string& path) { return path != last; });
  commit();
}

void Transaction::commit() {
  context_.check_interrupt();
  const Names paths = std::exchange(staged_, {});
  for (const std::string& path : paths) writing(path, [&] { put_in_place(path); });
}

void Transaction::put_in_place(const std::string& path) const {
  const fs::path staged = staging_root() / path;
  const fs::path live = fs::weakly_canonical(root_ / path);
  Env& env = context_.env();
  fs::create_directories(live.parent_path());
  if (fs::is_directory(staged)) sync_folders_under(staged, env);
  if (contains(removed_, path)) {
    env.rename(live, staged);
  } else if (!fs::is_directory(live)) {
    env.rename(staged, live);
  } else if (!env.exchange_folders(staged, live)) {
    // If the process dies between these two renames, `recover` puts the old folder back.
    fs::create_directories(set_aside(root_, path).parent_path());
    env.rename(live, set_aside(root_, path));
    env.rename(staged, live);
  }
  sync_folder(live.parent_path(), env);
}

}  // namespace hubtarget

// All-or-nothing writes. docs/formats.md describes the protocol.
#pragma once

#include <filesystem>
#include <mutex>
#include <string>
#include <vector>

#include "base/context.h"
#include "io/files/output_file.h"

namespace hubtarget {

enum class Access : uint8_t { Read, Write };

/// Keeps writers apart from each other and from readers, for as long as it lives. It locks the
/// hub's folder itself, so it leaves no file, and the system releases it when a process dies.
class HubLock {
 public:
  HubLock(const std::filesystem::path& root, Access access, const Context& context);
  HubLock(const HubLock&) = delete;
  HubLock& operator=(const HubLock&) = delete;
  ~HubLock();

 private:
  int descriptor_;
};

/// Replaces files and folders of a hub, or of its dashboard's data. Each is built in a staging
/// folder outside target-data, and takes the old one's place in one step. Requires the write lock.
/// Two threads may stage a dataset each.
///
/// Each staged path changes in one step, but several change one after another. So a caller orders
/// them such that running the command again mends a crash between two. Without a commit, the
/// destructor leaves the hub as it was.
class Transaction {
 public:
  Transaction(std::filesystem::path root, const Context& context);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction();

  /// Clears what a killed writer left, first putting back a folder that it had moved aside.
  static void recover(const std::filesystem::path& root, Env& env);

  /// Starts the new version of a folder as a copy of the old one, made of hard links.
  void stage_folder(const std::string& path);
  /// Starts the new version of a file. Paths are relative to the hub. Only a `durable` file is
  /// sure to outlast a loss of power.
  OutputFile create(const std::string& path, bool durable = true);
  /// Inside a staged folder, it also removes the folders that this empties. Elsewhere, `path` must
  /// be a file.
  void remove(const std::string& path);
  /// Whether `path` is among what is staged. It does not look at the hub itself.
  bool exists(const std::string& path) const;
  /// Whether the file at `path` is to be looked for under `staging_root`. It is not if it lies
  /// outside what is staged, or behind a link, which leads to it only from the hub itself.
  bool replaces(const std::string& path) const;
  /// The folder under which staged paths lie, as if it were the hub.
  std::filesystem::path staging_root() const;

  /// Puts everything in place, in the order in which it was staged.
  void commit();
  /// The same, but starts with what is staged at or inside each of `first`, in that order.
  void commit_with_first(const std::vector<std::string>& first);
  /// The same, but ends with `last` if that is staged.
  void commit_with_last(const std::string& last);

 private:
  /// Returns whether `path` is new to the transaction, and not in a folder that is staged. Requires
  /// the mutex.
  bool prepare(const std::string& path);
  void put_in_place(const std::string& path) const;

  std::filesystem::path root_;
  const Context& context_;
  mutable std::mutex mutex_;
  /// The files and folders that a commit renames. None is inside another. Guarded by `mutex_` until
  /// the commit, when no other thread may be staging.
  std::vector<std::string> staged_;
  /// Those of them that the commit takes away.
  std::vector<std::string> removed_;
};

}  // namespace hubtarget

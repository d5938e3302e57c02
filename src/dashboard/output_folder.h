// Stages the dashboard's files, and changes on disk only what differs.
#pragma once

#include <set>

#include "io/files/folder.h"
#include "storage/transaction.h"
#include "table/frame.h"

namespace hubtarget {

/// The dashboard's files on their way to disk. Nothing is seen until `commit`, which replaces each
/// top folder in one step. A file whose content is the same stays the same file. Paths are relative
/// to the output, and inside a top folder. Any thread may call `put` and `keep`; the rest must
/// wait until those calls are over.
class OutputFolder {
 public:
  /// Creates and locks the folder, except in a dry run.
  OutputFolder(const std::string& root, const Names& top_folders, bool dry_run,
               const Context& context);

  void put(const std::string& path, const std::string& text);
  /// Spares a file that this run cannot make. Returns whether it is there.
  bool keep(const std::string& path);
  /// The files below `folder` whose paths have this ending, and that were neither put nor kept.
  Names others(const std::string& folder, const std::string& ending) const;
  void remove_others(const std::string& folder, const std::string& ending);

  bool changed() const { return !staged_.empty(); }
  /// A row for each top folder, with a count of its files by what becomes of them.
  Frame counts() const;
  void commit();

 private:
  /// In the order of the columns of `counts`.
  enum class Fate : uint8_t { Added, Replaced, Unchanged, Kept, Removed };
  /// Counts the file, and stages its top folder if it changes.
  void record(const std::string& path, Fate fate);

  /// Null in a dry run with no folder yet.
  std::shared_ptr<const Folder> old_;
  std::optional<HubLock> lock_;
  /// Nothing in a dry run.
  std::optional<Transaction> transaction_;

  std::mutex mutex_;
  // These are guarded by `mutex_`.
  std::map<std::string, Fate> fates_;
  std::set<std::string> staged_;
};

}  // namespace hubtarget

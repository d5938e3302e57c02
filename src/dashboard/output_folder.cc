#include "dashboard/output_folder.h"

#include "base/errors.h"
#include "base/input_limits.h"

namespace hubtarget {
namespace {

namespace fs = std::filesystem;

std::string top_folder(const std::string& path) { return path.substr(0, path.find('/')); }

void require_folder_or_nothing(const fs::path& path) {
  std::error_code unknown;
  const fs::file_status status = fs::symlink_status(path, unknown);
  if (fs::exists(status) && !fs::is_directory(status))
    fail_at({path.string()}, "it is a file or a link, where a folder belongs. Remove it.");
}

}  // namespace

OutputFolder::OutputFolder(const std::string& root, const Names& top_folders, bool dry_run,
                           const Context& context) {
  for (const std::string& name : top_folders) require_folder_or_nothing(fs::path(root) / name);
  std::error_code error;
  if (dry_run && !fs::exists(root, error)) return;
  if (!dry_run) {
    fs::create_directories(root, error);
    if (error)
      fail_environment("{}: cannot create the folder: {}.", printable(root), error.message());
    const fs::path folder = fs::canonical(root);
    lock_.emplace(folder, Access::Write, context);
    Transaction::recover(folder, context.env());
    transaction_.emplace(folder, context);
  }
  old_ = Folder::open(root, {});
}

void OutputFolder::record(const std::string& path, Fate fate) {
  const std::scoped_lock lock(mutex_);
  fates_[path] = fate;
  if (fate == Fate::Unchanged || fate == Fate::Kept) return;
  const bool is_first_change = staged_.insert(top_folder(path)).second;
  if (is_first_change && transaction_) transaction_->stage_folder(top_folder(path));
}

void OutputFolder::put(const std::string& path, const std::string& text) {
  const std::optional<FolderEntry> old = old_ ? old_->find(path) : std::nullopt;
  if (old && old->is_folder) fail_at({path}, "a folder is where this file belongs. Remove it.");
  const bool is_unchanged =
      old && old->size == std::ssize(text) && old_->file(*old).read(limits::kSourceBytes) == text;
  if (is_unchanged) {
    record(path, Fate::Unchanged);
    return;
  }
  record(path, old ? Fate::Replaced : Fate::Added);
  if (!transaction_) return;
  // Waiting for the disk on each of ten thousand files would take longer than all the rest, and the
  // next run mends whatever a loss of power has left.
  OutputFile file = transaction_->create(path, /*durable=*/false);
  file.write(text);
  file.close();
}

bool OutputFolder::keep(const std::string& path) {
  const bool exists = old_ && old_->find(path);
  if (exists) record(path, Fate::Kept);
  return exists;
}

Names OutputFolder::others(const std::string& folder, const std::string& ending) const {
  Names paths;
  if (!old_) return paths;
  for (const FolderEntry& entry : old_->list(folder, /*recursive=*/true)) {
    if (entry.path.ends_with(ending) && !fates_.contains(entry.path)) paths.push_back(entry.path);
  }
  return paths;
}

void OutputFolder::remove_others(const std::string& folder, const std::string& ending) {
  for (const std::string& path : others(folder, ending)) {
    record(path, Fate::Removed);
    if (transaction_) transaction_->remove(path);
  }
}

Frame OutputFolder::counts() const {
  constexpr std::array kFateNames{"added", "replaced", "unchanged", "kept", "removed"};
  static_assert(kFateNames.size() == static_cast<size_t>(Fate::Removed) + 1);
  Fields fields{{"folder"}};
  for (const char* fate : kFateNames) fields.push_back({fate, Type::Integer});
  std::map<std::string, std::array<int64_t, kFateNames.size()>> counts;
  for (const auto& [path, fate] : fates_) ++counts[top_folder(path)].at(static_cast<size_t>(fate));
  std::vector<Values> rows;
  for (const auto& [folder, own] : counts) {
    Values& row = rows.emplace_back(Values{Value(folder)});
    for (const int64_t count : own) row.push_back(Value::count(count));
  }
  return Frame::of(fields, rows);
}

void OutputFolder::commit() {
  if (transaction_) transaction_->commit();
}

}  // namespace hubtarget

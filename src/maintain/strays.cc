#include "maintain/strays.h"

#include "base/errors.h"
#include "base/input_limits.h"

namespace hubtarget {
namespace {

std::string new_path(const FolderEntry& stray) {
  return "auxiliary-data" + stray.path.substr(stray.path.find('/'));
}

void require_room(const Folder& hub, const FolderEntry& stray) {
  const auto there = hub.find(new_path(stray));
  if (!there) return;
  // An equal copy is what an interrupted run leaves.
  const bool is_copy = !there->is_folder && there->size == stray.size &&
                       hub.file(*there).read_as_stored(limits::kSourceBytes) ==
                           hub.file(stray).read_as_stored(limits::kSourceBytes);
  if (is_copy) return;
  fail_at({stray.path}, "it is no data, and would move to {}, but that exists. Move it yourself.",
          printable(there->path));
}

}  // namespace

StrayFiles::StrayFiles(const OpenHub& hub, const Dataset& dataset) : hub_(hub.store.folder()) {
  Names moved;
  Names removed;
  for (const FolderEntry& stray : dataset.strays) {
    const std::string name = stray.path.substr(dataset.path.size() + 1);
    if (!is_harmless(stray)) {
      kept_.push_back(name);
      continue;
    }
    if (stray.size > 0) {
      require_room(hub_, stray);
      moved.push_back(name);
    } else {
      removed.push_back(name);
    }
    files_.push_back(stray);
  }
  const std::string folder = printable(dataset.path);
  if (!kept_.empty()) {
    hub.context.warn(fmt::format("{}: hubData fails on what is no data. Move it out yourself: {}.",
                                 folder, list_of(kept_)));
  }
  if (!moved.empty()) {
    hub.context.warn(fmt::format("{}: what is no data moves to {}: {}.", folder,
                                 printable(new_path({dataset.path})), list_of(moved)));
  }
  if (!removed.empty())
    hub.context.warn(fmt::format("{}: what is empty is removed: {}.", folder, list_of(removed)));
}

void StrayFiles::require_none_kept(const Dataset& dataset) const {
  if (kept_.empty()) return;
  fail_at({dataset.path},
          "another layout would leave {} behind. Move that out, and run the command again.",
          list_of(kept_));
}

void StrayFiles::move_out(Transaction& transaction) const {
  for (const FolderEntry& stray : files_) {
    if (stray.size > 0) {
      OutputFile copy = transaction.create(new_path(stray));
      copy.write(hub_.file(stray).read_as_stored(limits::kSourceBytes));
      copy.close();
    }
    transaction.stage_folder("target-data");
    transaction.remove(stray.path);
  }
}

}  // namespace hubtarget

// Files that we can read or pass over, but on which the hubverse's own readers fail.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// hubValidations alone fails these layouts. The standard's guide shows them, so they do not warn.
void note_partition_keys(const FileReport& file, Finding& finding) {
  for (const auto& [key, value] : file.file->partition) {
    const ColumnSpec* spec = file.schema.find(key);
    if (std::ranges::count(file.columns, key, &StoredColumn::name) > 0) {
      finding.note = fmt::format(
          "hubValidations fails a partition key that is a column of the file too, as {} is.",
          printable(key));
    } else if (spec != nullptr && spec->type != Type::Text) {
      finding.note =
          fmt::format("hubValidations takes the partition key {} for text, and fails its type.",
                      printable(key));
    }
  }
}

void check_data_file(const Subject& subject, const FileReport& file, Finding& finding) {
  if (file.unreadable) return;
  note_partition_keys(file, finding);
  if (!file.file->hides_compression(subject.hub.store.folder())) return;
  finding.add({file.file->entry.path}, [] {
    return "It is compressed, though its name says not. `hubtarget convert` repairs this.";
  });
}

void list_strays(const Subject& subject, Finding& finding) {
  for (const FolderEntry& stray : subject.dataset.strays) {
    finding.add({stray.path}, [&] {
      return fmt::format("{} is no data. {}", quote(stray.name()),
                         is_harmless(stray) ? "`hubtarget convert` clears it away."
                                            : "Move it out of the dataset's folder.");
    });
  }
}

}  // namespace

Check hubverse_files() {
  return {.name = "hubverse_files",
          .advisory = true,
          .looks_at = LooksAt::Files,
          .passed = "The hubverse's readers take every file.",
          .noun = "file",
          .problem = "hubData or hubdata would fail, or misread the dataset.",
          .on_file = check_data_file,
          .at_end = list_strays};
}

}  // namespace hubtarget::checks

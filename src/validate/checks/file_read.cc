// Files that cannot be read to their end, and lines that are no row.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void check_file_is_readable(const Subject& /*subject*/, const FileReport& file, Finding& finding) {
  if (!file.unreadable) return;
  Place place = file.unreadable->place();
  place.file = file.file->entry.path;
  finding.add(place, [&] { return file.unreadable->problem(); });
}

void check_lines_are_rows(const Subject& /*subject*/, const CheckedRows& rows, Finding& finding) {
  for (const Fault& fault : rows.batch.faults) {
    // A fault in a cell fails target_tbl_coltypes.
    if (fault.row == kNoRow) finding.add(rows.batch.place(fault), [&] { return fault.problem; });
  }
}

}  // namespace

Check file_read() {
  return {.name = "target_file_read",
          .passed = "Every file can be read.",
          .noun = "place",
          .problem =
              "cannot be read. Validation is strict about form: a messy file must go through "
              "`hubtarget ingest`.",
          .on_file = check_file_is_readable,
          .on_rows = check_lines_are_rows};
}

}  // namespace hubtarget::checks

#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {

Check file_read() {
  return {.name = "target_file_read",
          .passed = "Every file can be read.",
          .noun = "place",
          .problem =
              "cannot be read. Validation is strict about form: a messy file must go through "
              "`hubtarget ingest`.",
          .on_file =
              [](const Subject& /*subject*/, const FileReport& file, Finding& finding) {
                if (!file.unreadable) return;
                Place place = file.unreadable->place();
                place.file = file.file->entry.path;
                finding.add(place, [&] { return file.unreadable->problem(); });
              },
          .on_rows =
              [](const Subject& /*subject*/, const CheckedRows& rows, Finding& finding) {
                for (const Fault& fault : rows.batch.faults) {
                  if (fault.row < 0)
                    finding.add(rows.batch.place(fault), [&] { return fault.problem; });
                }
              }};
}

}  // namespace hubtarget::checks

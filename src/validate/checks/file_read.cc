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
                if (file.unreadable.empty()) return;
                const auto [place, problem] = split_place(file.unreadable);
                finding.add({file.file->entry.path, place.position, place.is_line},
                            [text = problem] { return text; });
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

#include "base/errors.h"
#include "storage/stored_faults.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// Counts the surplus rows, and shows each beside the row that it repeats.
void report(const Subject& subject, bool within_files, Finding& finding) {
  if (subject.kind == DatasetKind::TimeSeries && !subject.history)
    finding.skipped = "Not every row could be read.";
  for (const Repeat& repeat : subject.repeats) {
    const Column& values = repeat.table[subject.schema->value_column()];
    size_t first = 0;
    for (size_t i = 1; i < repeat.rows.size(); ++i) {
      const Repeat::Occurrence& row = repeat.rows[i];
      const bool same_file = row.place.file == repeat.rows[i - 1].place.file;
      if (within_files && !same_file) {
        first = i;
      } else if (!within_files && same_file) {
        ++finding.count;  // The other check shows it.
      } else {
        const Repeat::Occurrence& original = repeat.rows[first];
        if (i == first + 1)
          finding.add(
              original.place,
              [&] {
                return fmt::format("{} has {} here", repeat.key, values.format(original.row));
              },
              0);
        finding.add(row.place, [&] {
          const Names columns =
              conflicting_columns(repeat.table, *subject.schema, original.row, row.row);
          const Names others = without(columns, {subject.schema->value_column()});
          return fmt::format("{} has {} here too, which {} {}{}", repeat.key,
                             values.format(row.row), columns.empty() ? "repeats" : "conflicts with",
                             original.place.text(), others.empty() ? "" : " in " + list_of(others));
        });
      }
    }
  }
}

}  // namespace

std::vector<Check> rows_unique() {
  return {
      {.name = "target_tbl_rows_unique",
       .passed = "No file repeats a unit.",
       .noun = "surplus row",
       .problem = spell_options(
           "the unit is in the file already. `hubtarget convert` drops exact repeats, and "
           "with --keep resolves conflicts."),
       .at_end = [](const Subject& subject, Finding& finding) { report(subject, true, finding); }},
      {.name = "target_dataset_rows_unique",
       .passed = "The dataset repeats no unit.",
       .noun = "surplus row",
       .problem = "the unit is in the dataset already, in the same file or another.",
       .at_end = [](const Subject& subject, Finding& finding) {
         report(subject, false, finding);
       }}};
}

}  // namespace hubtarget::checks

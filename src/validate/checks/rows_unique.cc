// Units that have more than one row, within a file and in the whole dataset.
#include "base/errors.h"
#include "storage/stored_faults.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// Counts the occurrence `surplus` of a repeat, and shows it beside the occurrence `first`.
void add_surplus_row(const Schema& schema, const Repeat& repeat, size_t first, size_t surplus,
                     Finding& finding) {
  const Column& values = repeat.table[schema.value_column()];
  const Repeat::Occurrence& original = repeat.rows[first];
  const Repeat::Occurrence& copy = repeat.rows[surplus];
  if (surplus == first + 1) {
    finding.add_example(original.place, [&] {
      return fmt::format("{} has {} here", repeat.key, values.format(original.row));
    });
  }
  finding.add(copy.place, [&] {
    const Names conflicting = conflicting_columns(repeat.table, schema, original.row, copy.row);
    const Names others = without(conflicting, {schema.value_column()});
    return fmt::format("{} has {} here too, which {} {}{}", repeat.key, values.format(copy.row),
                       conflicting.empty() ? "repeats" : "conflicts with", original.place.text(),
                       others.empty() ? "" : " in " + list_of(others));
  });
}

/// Whether occurrence `i` is in the file of the one before. Those of one file are side by side.
bool follows_in_same_file(const Repeat& repeat, size_t i) {
  return repeat.rows[i].place.file == repeat.rows[i - 1].place.file;
}

void check_repeats_within_files(const Subject& subject, Finding& finding) {
  for (const Repeat& repeat : subject.repeats) {
    size_t first_in_file = 0;
    for (size_t i = 1; i < repeat.rows.size(); ++i) {
      if (follows_in_same_file(repeat, i)) {
        add_surplus_row(*subject.schema, repeat, first_in_file, i, finding);
      } else {
        first_in_file = i;
      }
    }
  }
}

void check_repeats_in_dataset(const Subject& subject, Finding& finding) {
  for (const Repeat& repeat : subject.repeats) {
    for (size_t i = 1; i < repeat.rows.size(); ++i) {
      if (follows_in_same_file(repeat, i)) {
        ++finding.count;  // The other check shows it.
      } else {
        add_surplus_row(*subject.schema, repeat, /*first=*/0, i, finding);
      }
    }
  }
}

}  // namespace

std::vector<Check> rows_unique() {
  return {{.name = "target_tbl_rows_unique",
           .needs = {Prerequisite::WholeTimeSeries},
           .passed = "No file repeats a unit.",
           .noun = "surplus row",
           .problem = spell_options(
               "the unit is in the file already. `hubtarget convert` drops exact repeats, and "
               "with --keep resolves conflicts."),
           .at_end = check_repeats_within_files},
          {.name = "target_dataset_rows_unique",
           .needs = {Prerequisite::WholeTimeSeries},
           .passed = "The dataset repeats no unit.",
           .noun = "surplus row",
           .problem = "the unit is in the dataset already, in the same file or another.",
           .at_end = check_repeats_in_dataset}};
}

}  // namespace hubtarget::checks

// Columns whose values are sound, but which are not stored as the hubverse's own tools demand.
// hubValidations compares R's classes, and hubData and hubdata read CSV with Arrow's converters.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void check_stored_types(const Subject& subject, const FileReport& file, Finding& finding) {
  for (const StoredColumn& column : file.columns) {
    const ColumnSpec* spec = typed_by_config(subject, file, column);
    // What cannot hold the values at all fails target_tbl_coltypes.
    if (spec == nullptr || !can_hold(column, spec->type)) continue;
    if (column.type == spec->type && column.text_form.empty()) continue;
    finding.add({file.file->entry.path}, [&] {
      const std::string& stored =
          column.text_form.empty() ? column.physical_type : column.text_form;
      return fmt::format(
          "{} is stored as {}, where they need {}. `hubtarget convert` repairs this.",
          printable(column.name), printable(stored), r_name(spec->type));
    });
  }
}

void check_cell_spellings(const Batch& batch, Finding& finding) {
  for (const LooseCells& loose : batch.loose) {
    const auto describe_first = [&] {
      return fmt::format("{} is written as {}. `hubtarget convert` respells it.",
                         printable(loose.column), quote(loose.first_cell));
    };
    finding.add(batch.place(loose.first_row), describe_first, loose.count);
  }
}

void check_integer_sizes(const Schema& schema, const Batch& batch, Finding& finding) {
  for (const ColumnSpec& spec : schema.columns) {
    if (spec.type != Type::Integer || spec.role != Role::Data || !batch.rows.has(spec.name))
      continue;
    const Column& numbers = batch.rows[spec.name];
    const Rows too_large = rows_if(
        numbers.size(), [&](size_t row) { return std::abs(numbers.number(row)) > INT32_MAX; });
    finding.add_rows(batch, too_large, [&](size_t row) {
      return fmt::format("{} is {}, but their integers have 32 bits. Declare it as double.",
                         printable(spec.name), numbers.format(row));
    });
  }
}

void check_spellings_and_sizes(const Subject& subject, const CheckedRows& rows, Finding& finding) {
  check_cell_spellings(rows.batch, finding);
  check_integer_sizes(*subject.schema, rows.batch, finding);
}

}  // namespace

Check hubverse_types() {
  return {.name = "hubverse_types",
          .advisory = true,
          .passed = "Every column is stored as the hubverse's tools need it.",
          .noun = "fault",
          .problem = "not stored as hubValidations and the hubverse's readers need it.",
          .on_file = check_stored_types,
          .on_rows = check_spellings_and_sizes};
}

}  // namespace hubtarget::checks

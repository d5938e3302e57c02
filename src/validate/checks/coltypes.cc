// Columns and cells that are not of the type that the config gives.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void check_column_types(const Subject& subject, const FileReport& file, Finding& finding) {
  for (const StoredColumn& column : file.columns) {
    const ColumnSpec* spec = typed_by_config(subject, file, column);
    if (spec == nullptr || can_hold(column, spec->type)) continue;
    finding.add({file.file->entry.path}, [&] {
      return fmt::format("{} is stored as {}, but must be {}. `hubtarget convert` repairs this.",
                         printable(column.name), printable(column.physical_type),
                         r_name(spec->type));
    });
  }
}

void check_cell_types(const Subject& /*subject*/, const CheckedRows& rows, Finding& finding) {
  for (const Fault& fault : rows.batch.faults) {
    // A line that is no row fails target_file_read.
    if (fault.row != kNoRow) finding.add(rows.batch.place(fault), [&] { return fault.problem; });
  }
}

void check_date_column(const Subject& subject, Finding& finding) {
  if (subject.kind == DatasetKind::TimeSeries && subject.schema->date_column.empty())
    finding.add({subject.dataset.path}, [&] { return subject.schema->date_problem; });
}

}  // namespace

const ColumnSpec* typed_by_config(const Subject& subject, const FileReport& file,
                                  const StoredColumn& column) {
  const auto spec = std::ranges::find(file.schema.columns, column.name, &ColumnSpec::stored_name);
  if (spec == file.schema.columns.end() || column.physical_type.empty()) return nullptr;
  const bool is_undeclared_extra =
      !file.schema.declared && contains(subject.schema->extra_columns(), spec->name);
  // Such a column has the type of its first file, if that is one of the hubverse's.
  const bool keeps_own_type = !column.type || column.type == spec->type;
  if (is_undeclared_extra && keeps_own_type) return nullptr;
  return &*spec;
}

bool can_hold(const StoredColumn& column, Type type) {
  // R stores a column with no values as logical. Any value in it is a fault of its cell.
  if (column.physical_type == "null" || column.type == Type::Logical) return true;
  if (!column.type) return false;
  return column.type == type || (is_numeric(*column.type) && is_numeric(type));
}

Check coltypes() {
  return {.name = "target_tbl_coltypes",
          .passed = "Every column has its type.",
          .noun = "fault",
          .problem =
              "not of the type that the config gives. Validation is strict about form: `hubtarget "
              "ingest` reads other spellings.",
          .on_file = check_column_types,
          .on_rows = check_cell_types,
          .at_end = check_date_column};
}

}  // namespace hubtarget::checks

// Columns that a file lacks, misnames or should not have.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// A header with other separators than commas is read as the name of one column.
bool has_other_separator(const FileReport& file) {
  return file.columns.size() == 1 &&
         file.columns[0].name.find_first_of(";\t|") != std::string::npos;
}

const char* why_unexpected(const Schema& schema, DatasetKind kind) {
  if (schema.declared) return "is not declared in target-data.json";
  return kind == DatasetKind::Oracle ? "is not a task ID" : "does not belong here";
}

void check_column_names(const Subject& subject, const FileReport& file, Finding& finding) {
  if (file.unreadable) return;
  const Schema& schema = file.schema;
  const Place header{.file = file.file->entry.path, .position = file.file->is_parquet ? 0 : 1};
  const auto add = [&](const std::string& detail) { finding.add(header, [&] { return detail; }); };
  if (has_other_separator(file)) {
    add("the fields are not separated by commas. Only `hubtarget ingest` can read such a file.");
    return;
  }
  for (const ColumnSpec& spec : schema.columns) {
    if (spec.stored_as.empty()) continue;
    // With no target-data.json, the standard lets the date column have any name.
    if (!schema.declared && spec.name == schema.date_column) continue;
    add(fmt::format("{} must be named {}. `hubtarget convert` renames it.", quote(spec.stored_as),
                    quote(spec.name)));
  }
  for (const std::string& column : schema.missing)
    add(fmt::format("{} is missing.{}", quote(column), did_you_mean(column, schema.unexpected)));
  for (const std::string& column : schema.unexpected)
    add(fmt::format("{} {}.", quote(column), why_unexpected(schema, subject.kind)));
}

}  // namespace

Check colnames() {
  return {
      .name = "target_tbl_colnames",
      .passed = "The columns are the expected ones.",
      .noun = "column",
      .problem =
          "missing, misnamed or not expected. Correct the file, or hub-config/target-data.json.",
      .on_file = check_column_names};
}

}  // namespace hubtarget::checks

#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void check_column_names(const Subject& subject, const FileReport& file, Finding& finding) {
  if (file.unreadable) return;
  const Schema& schema = file.schema;
  const auto add = [&](const std::string& detail) {
    finding.add({file.file->entry.path, file.file->is_parquet ? 0 : 1}, [&] { return detail; });
  };
  if (file.columns.size() == 1 && file.columns[0].name.find_first_of(";\t|") != std::string::npos) {
    return add(
        "the fields are not separated by commas. Only `hubtarget ingest` can read such a file.");
  }
  for (const ColumnSpec& spec : schema.columns) {
    // With no target-data.json, the standard lets the date column have any name.
    if (spec.stored_as.empty() || (!schema.declared && spec.name == schema.date_column)) continue;
    add(fmt::format("{} must be named {}. `hubtarget convert` renames it.", quote(spec.stored_as),
                    quote(spec.name)));
  }
  for (const std::string& column : schema.missing)
    add(fmt::format("{} is missing.{}", quote(column), did_you_mean(column, schema.unexpected)));
  const char* rule = schema.declared                       ? "is not declared in target-data.json"
                     : subject.kind == DatasetKind::Oracle ? "is not a task ID"
                                                           : "does not belong here";
  for (const std::string& column : schema.unexpected)
    add(fmt::format("{} {}.", quote(column), rule));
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

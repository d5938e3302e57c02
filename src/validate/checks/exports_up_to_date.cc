// Exports whose files are not what their dataset gives.
#include "base/errors.h"
#include "exports/export_file.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

ExportRows expected_export_rows(const Subject& subject, const ExportDefinition& definition) {
  const HubConfig& config = subject.hub.config;
  if (subject.kind == DatasetKind::Oracle)
    return export_rows(config, definition, subject.oracle->rows());
  return export_rows(config, definition, *subject.history);
}

void check_export(const Subject& subject, const ExportDefinition& definition, Finding& finding) {
  try {
    const ExportRows made = expected_export_rows(subject, definition);
    if (made.rows.size() == 0) {
      finding.add({definition.paths[0]}, [] {
        return "the export has no rows, so it is never written. Check its filter.";
      });
      return;
    }
    for (const ExportFile& file : export_files(subject.hub.store.folder(), definition, made)) {
      if (!file.difference.empty()) finding.add({file.path}, [&] { return file.difference + "."; });
    }
  } catch (const DataError& error) {
    finding.add({definition.paths[0]},
                [&] { return fmt::format("it cannot be made: {}", error.what()); });
  }
}

void check_exports(const Subject& subject, Finding& finding) {
  const bool has_rows =
      subject.kind == DatasetKind::Oracle ? subject.oracle != nullptr : subject.history != nullptr;
  if (!has_rows || !subject.is_stored) {
    finding.skipped = "It needs a stored dataset that can be read.";
    return;
  }
  for (const ExportDefinition& definition : subject.definitions->exports) {
    if (definition.dataset == subject.kind) check_export(subject, definition, finding);
  }
}

}  // namespace

Check exports_up_to_date(DatasetKind kind) {
  return {.name = kExportsCheck,
          .only = kind,
          .advisory = true,
          .passed = "Every export has what the dataset gives.",
          .noun = "file",
          .problem = "not what the dataset gives. `hubtarget oracle` rewrites the exports.",
          .at_end = check_exports};
}

}  // namespace hubtarget::checks

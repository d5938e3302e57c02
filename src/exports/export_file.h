// An export's files, set against what the hub has at their paths.
#pragma once

#include "exports/export_rows.h"

namespace hubtarget {

struct ExportFile {
  std::string path;
  /// What it should hold, in order.
  Frame rows;
  /// The rows of the file that is there now; nothing if there is none.
  std::optional<int64_t> stored_rows;
  /// How that file differs, as a clause: "it does not exist". Empty if it has the same columns and
  /// values, in an order that the export allows, however they are written.
  std::string difference;
  /// False if a file is there that is not a table with the export's columns.
  bool is_comparable = true;
  /// Its path holds a date, so it is a record of its time.
  bool is_dated = false;
};

/// Where one of an export's paths leads for these rows. Empty if it holds a date that they lack.
std::string path_for(const std::string& pattern, const ExportRows& made);
/// `rows`, and those of `kept` whose `keys` it does not have.
Frame upserted(const Frame& rows, const Frame& kept, const Names& keys);

/// The file at one of the export's paths, which must lead somewhere. It throws as `export_files`.
ExportFile export_file(const Folder& hub, const ExportDefinition& definition,
                       const std::string& pattern, const ExportRows& made);
/// Throws DataError if a path is taken by something that must not be replaced, or if a file whose
/// rows are to be kept cannot be read. With no rows, it leaves out a path that holds a date.
std::vector<ExportFile> export_files(const Folder& hub, const ExportDefinition& definition,
                                     const ExportRows& made);

}  // namespace hubtarget

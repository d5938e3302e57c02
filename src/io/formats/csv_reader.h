// Reading a CSV file in batches.
#pragma once

#include "io/formats/table_reader.h"

namespace hubtarget {

struct CsvShape {
  char delimiter = ',';
  /// The number of the file's first line, if lines before it were cut off.
  int64_t first_line = 1;
  /// Replaces the names in the header, and may differ from it in length.
  Names names;
  /// If set, no other columns will be read, so the others may repeat a name.
  std::optional<Names> needed;
};

/// Reads UTF-8 CSV whose first record is the header.
std::unique_ptr<TableReader> open_csv(const File& file, const CsvShape& shape = {});

}  // namespace hubtarget

#pragma once

#include "io/table_reader.h"

struct ArrowArrayStream;

namespace arrow {
class ChunkedArray;
class Field;
}  // namespace arrow

namespace hubtarget {

StoredColumn describe_field(const arrow::Field& field);

/// An Arrow column as `spec` wants it. Midnight timestamps are dates, and other types that the
/// hubverse lacks are read through their text.
Column import_column(const arrow::ChunkedArray& array, const ColumnSpec& spec,
                     const std::string& file, std::vector<Fault>& faults);

/// Reads a table that the caller holds in memory, consuming the stream.
std::unique_ptr<TableReader> open_stream(ArrowArrayStream* stream);
/// Reads an Arrow IPC file.
std::unique_ptr<TableReader> open_ipc(const File& file);

}  // namespace hubtarget

// Arrow's arrays, streams and IPC files as our columns and tables.
#pragma once

#include "io/formats/table_reader.h"

struct ArrowArrayStream;

namespace arrow {
class Array;
class Field;
}  // namespace arrow

namespace hubtarget {

StoredColumn describe_field(const arrow::Field& field);

/// An Arrow array in the type that is natural to it, for `convert_column`. Midnight timestamps
/// become dates, and other types that the hubverse lacks are read through their text.
Column import_array(const arrow::Array& array, const ColumnSpec& spec, const std::string& file);
/// Arrow's date32 values, with kNoDay for null. If any is outside the calendar, the result is text.
Column import_days(std::vector<Day> days);

/// Reads a table that the caller holds in memory, consuming the stream.
std::unique_ptr<TableReader> open_stream(ArrowArrayStream* stream);
/// Reads an Arrow IPC file.
std::unique_ptr<TableReader> open_ipc(const File& file);

}  // namespace hubtarget

// Decodes the Parquet types that hubs use straight into columns. Going through Arrow's arrays would
// hash each text twice and copy each number twice.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "table/column.h"

namespace parquet {
class RowGroupReader;
}  // namespace parquet

namespace hubtarget {

/// Gives the next rows of a column chunk, in its natural type. Throws parquet::ParquetException.
using ColumnDecoder = std::function<Column(int64_t rows)>;

/// `physical_type` is Arrow's name for a column's type.
bool has_direct_decoder(const std::string& physical_type);
/// Requires `has_direct_decoder`.
ColumnDecoder direct_decoder(parquet::RowGroupReader& group, int leaf,
                             const std::string& physical_type);

/// The dictionary of a text column, if every page of the row group uses it.
std::optional<Values> text_dictionary(parquet::RowGroupReader& group, int leaf);

}  // namespace hubtarget

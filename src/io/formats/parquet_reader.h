// Reading a Parquet file in batches.
#pragma once

#include "io/formats/chunk_cache.h"
#include "io/formats/table_reader.h"

namespace hubtarget {

/// Reads a Parquet file a row group at a time. A skip test learns a row group's possible values
/// from its statistics and dictionaries, without decoding its rows.
std::unique_ptr<TableReader> open_parquet(const File& file);
/// The same, for one of many files whose key columns may repeat. `cache` must outlive the decoding.
std::unique_ptr<TableReader> open_parquet(const File& file, ChunkCache& cache);
/// Reads only the file's footer.
int64_t count_parquet_rows(const File& file);

}  // namespace hubtarget

// Hive partition paths, such as as_of=2024-12-11/target=wk%20inc%20hosp.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/formats/table_reader.h"

namespace hubtarget {

/// Each key with its decoded text, or null.
using Partition = std::vector<std::pair<std::string, Value>>;

/// Reads the folders of a relative path. Folders without "=" are no keys. Nothing if a key is empty
/// or repeats.
std::optional<Partition> parse_partition(std::string_view folders);
/// The folders for a partition, ending in "/" unless there are none. No key or value can add a
/// level or leave the dataset.
std::string format_partition(const Partition& partition);

Names keys_of_partition(const Partition& partition);
/// Null if the partition lacks the key.
const Value* find_key(const Partition& partition, const std::string& key);

/// The value that a file's path gives a column.
struct PathValue {
  ColumnSpec spec;
  Value value;
  /// Empty unless the path's text is not of the column's type.
  std::string problem;
};
/// Nothing if the partition lacks the column.
std::optional<PathValue> path_value(const Partition& partition, const ColumnSpec& spec);
/// Adds the path's columns to a batch. Where the file holds such a column too, the two must agree.
void add_path_values(Batch& batch, const std::vector<PathValue>& values);

}  // namespace hubtarget

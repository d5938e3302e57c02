// Saves decoding a Parquet column that repeats an earlier one.
#pragma once

#include <list>
#include <mutex>
#include <unordered_map>

#include "table/column.h"

namespace hubtarget {

/// The column chunks that were decoded last, by their stored bytes. The versions of a time series
/// often repeat their key columns byte for byte, and comparing those costs far less than decoding
/// them. Safe to call from several threads.
class ChunkCache {
 public:
  /// A larger chunk is not worth keeping.
  static constexpr int64_t kLargestChunk = 256 << 10;

  /// What `decode` gives, or gave for the same `chunk`. That must hold all on which its result
  /// depends.
  Column get(const std::string& chunk, const std::function<Column()>& decode);

 private:
  struct Entry {
    std::string chunk;
    Column column;
    size_t bytes() const;
  };

  std::mutex mutex_;
  /// The one that was used last comes first.
  std::list<Entry> entries_;
  std::unordered_map<std::string_view, std::list<Entry>::iterator> by_chunk_;
  size_t bytes_ = 0;
};

}  // namespace hubtarget

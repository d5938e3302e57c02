#include "io/formats/chunk_cache.h"

namespace hubtarget {
namespace {

constexpr size_t kCacheBytes = size_t{16} << 20U;

}  // namespace

size_t ChunkCache::Entry::bytes() const {
  if (!column.is_coded()) return chunk.size() + column.size() * sizeof(double);
  size_t total = chunk.size() + column.size() * sizeof(int32_t);
  for (const Value& level : column.levels())
    total += sizeof(Value) + (level.is_text() ? level.text().size() : 0);
  return total;
}

Column ChunkCache::get(const std::string& chunk, const std::function<Column()>& decode) {
  std::unique_lock lock(mutex_);
  if (const auto known = by_chunk_.find(chunk); known != by_chunk_.end()) {
    entries_.splice(entries_.begin(), entries_, known->second);
    return entries_.front().column;
  }
  lock.unlock();
  const Column column = decode();
  lock.lock();
  // Another thread may have decoded it meanwhile.
  if (by_chunk_.contains(chunk)) return column;
  entries_.push_front({chunk, column});
  by_chunk_.emplace(entries_.front().chunk, entries_.begin());
  bytes_ += entries_.front().bytes();
  while (bytes_ > kCacheBytes) {
    bytes_ -= entries_.back().bytes();
    by_chunk_.erase(entries_.back().chunk);
    entries_.pop_back();
  }
  return column;
}

}  // namespace hubtarget

// Reading bytes from a disk, a bucket, a pipe or memory, within a limit.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

namespace arrow::io {
class InputStream;
class RandomAccessFile;
}  // namespace arrow::io

namespace hubtarget {

/// Bytes to read, wherever they are, and their name in messages.
class File {
 public:
  using Opener = std::function<std::shared_ptr<arrow::io::RandomAccessFile>()>;

  File(std::string name, Opener opener) : name_(std::move(name)), opener_(std::move(opener)) {}
  static File local(const std::string& path, const std::string& name);
  static File in_memory(const std::string& name, std::string bytes);
  /// Reads a path that the user gave, which may be a pipe, or standard input for "-".
  static File given(const std::string& path, int64_t limit);

  const std::string& name() const { return name_; }
  /// Throws DataError if the file is only a Git LFS pointer.
  std::shared_ptr<arrow::io::RandomAccessFile> open() const;
  bool is_gzip() const;
  /// The content from its start, decompressed if it is gzip.
  std::shared_ptr<arrow::io::InputStream> stream() const;
  /// All of `stream()`. More than `limit` bytes is a DataError.
  std::string read(int64_t limit) const;
  /// The bytes themselves, even of a gzip file or a Git LFS pointer.
  std::string read_as_stored(int64_t limit) const;

 private:
  std::string name_;
  Opener opener_;
};

/// `bytes` with an HTTP content coding undone: gzip, deflate, br or zstd. Throws DataError for any
/// other, for a stream that does not end, and for more than `limit` bytes.
std::string decompress(std::string bytes, const std::string& coding, const std::string& name,
                       int64_t limit);

[[noreturn]] void fail_too_large(const std::string& name, int64_t limit);

}  // namespace hubtarget

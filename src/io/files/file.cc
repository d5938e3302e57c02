#include "io/files/file.h"

#include <arrow/buffer.h>
#include <arrow/io/compressed.h>
#include <arrow/io/file.h>
#include <arrow/io/memory.h>
#include <arrow/util/compression.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <map>

#include "base/input_limits.h"
#include "io/arrow_status.h"

namespace hubtarget {
namespace {

std::string read_to_end(arrow::io::InputStream& in, const std::string& name, int64_t limit) {
  // Blocks are joined only at the end, so that refusing a file costs no more memory than the limit.
  std::vector<std::shared_ptr<arrow::Buffer>> blocks;
  int64_t size = 0;
  while (blocks.empty() || blocks.back()->size() > 0) {
    blocks.push_back(check_read(in.Read(limits::kMiB), name));
    size += blocks.back()->size();
    if (size > limit) fail_too_large(name, limit);
  }
  std::string bytes;
  bytes.reserve(size);
  for (auto& block : blocks) {
    bytes += std::string_view(*block);
    block.reset();
  }
  return bytes;
}

[[noreturn]] void fail_with_errno(const std::string& name) {
  const std::string cause = std::generic_category().message(errno);
  fail_environment("{}: cannot read it: {}.", printable(name), cause);
}

/// For a pipe or the like, which can be read only once and has no size.
std::string read_pipe(FILE* in, const std::string& name, int64_t limit) {
  std::string bytes;
  std::array<char, 65536> block;
  while (std::feof(in) == 0) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), in));
    if (std::ferror(in) != 0) {
      if (errno == EINTR) throw Interrupted();
      fail_with_errno(name);
    }
    if (std::ssize(bytes) > limit) fail_too_large(name, limit);
  }
  return bytes;
}

/// Leaves `file` at its start.
bool starts_as_gzip(arrow::io::RandomAccessFile& file, const std::string& name) {
  const bool is_gzip = std::string_view(*check_read(file.Read(2), name)) == "\x1F\x8B";
  check_read(file.Seek(0), name);
  return is_gzip;
}

}  // namespace

void fail_too_large(const std::string& name, int64_t limit) {
  fail_at({name},
          "it is larger than the limit of {} MiB. Check that it is the right file, or split it.",
          limit / limits::kMiB);
}

File File::local(const std::string& path, const std::string& name) {
  return {name, [path, name] { return check(arrow::io::ReadableFile::Open(path), name); }};
}

File File::in_memory(const std::string& name, std::string bytes) {
  return {name, [buffer = arrow::Buffer::FromString(std::move(bytes))] {
            return std::make_shared<arrow::io::BufferReader>(buffer);
          }};
}

File File::given(const std::string& path, int64_t limit) {
  if (path == "-") {
    const std::string name = "standard input";
    return in_memory(name, read_pipe(stdin, name, limit));
  }
  std::error_code ignored;
  if (std::filesystem::is_regular_file(path, ignored)) return local(path, path);
  const auto close = [](FILE* file) { return std::fclose(file); };
  const std::unique_ptr<FILE, decltype(close)> in(std::fopen(path.c_str(), "rb"), close);
  if (!in) fail_with_errno(path);
  return in_memory(path, read_pipe(in.get(), path, limit));
}

std::shared_ptr<arrow::io::RandomAccessFile> File::open() const {
  // Git LFS keeps pointers below this size, so no large file costs a further read.
  constexpr int64_t kLargestPointer = 1024;
  auto file = opener_();
  if (check_read(file->GetSize(), name_) > kLargestPointer) return file;
  const auto start = check_read(file->Read(kLargestPointer), name_);
  check_read(file->Seek(0), name_);
  if (std::string_view(*start).starts_with("version https://git-lfs.github.com/spec/")) {
    fail_at({name_},
            "this is a Git LFS pointer, and not the file that it stands for. In a clone, run `git "
            "lfs pull`, or check out with `lfs: true`; from elsewhere, get the file itself.");
  }
  return file;
}

bool File::is_gzip() const { return starts_as_gzip(*open(), name_); }

std::shared_ptr<arrow::io::InputStream> File::stream() const {
  const auto file = open();
  if (!starts_as_gzip(*file, name_)) return file;
  static const auto codec = check(arrow::util::Codec::Create(arrow::Compression::GZIP), "gzip");
  return check_read(arrow::io::CompressedInputStream::Make(codec.get(), file), name_);
}

std::string File::read(int64_t limit) const { return read_to_end(*stream(), name_, limit); }

std::string File::read_as_stored(int64_t limit) const {
  return read_to_end(*opener_(), name_, limit);
}

std::string decompress(std::string bytes, const std::string& coding, const std::string& name,
                       int64_t limit) {
  // Arrow's gzip codec reads zlib's form too, which is what HTTP calls deflate.
  static const std::map<std::string, arrow::Compression::type> codings{
      {"gzip", arrow::Compression::GZIP},
      {"x-gzip", arrow::Compression::GZIP},
      {"deflate", arrow::Compression::GZIP},
      {"br", arrow::Compression::BROTLI},
      {"zstd", arrow::Compression::ZSTD}};
  if (!codings.contains(coding))
    fail_at({name}, "its content coding {} is unknown.", quote(coding));
  const auto codec = check(arrow::util::Codec::Create(codings.at(coding)), coding);
  const auto packed =
      std::make_shared<arrow::io::BufferReader>(arrow::Buffer::FromString(std::move(bytes)));
  const auto unpacked =
      check_read(arrow::io::CompressedInputStream::Make(codec.get(), packed), name);
  return read_to_end(*unpacked, name, limit);
}

}  // namespace hubtarget

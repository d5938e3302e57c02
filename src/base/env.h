// The calls by which written data reach the disk. Tests put their own here, to make each one fail.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string_view>

namespace hubtarget {

/// Any thread may call it. The base class makes the system's own calls.
class Env {
 public:
  static Env& system();
  virtual ~Env() = default;

  /// These two answer as POSIX's write and fsync do, with -1 and `errno` for a fault.
  virtual ssize_t write(int descriptor, std::string_view bytes);
  virtual int sync(int descriptor);

  /// These two throw std::filesystem::filesystem_error.
  virtual void rename(const std::filesystem::path& from, const std::filesystem::path& to);
  /// Returns false, and has changed nothing, if the file system cannot do it in one step.
  virtual bool exchange_folders(const std::filesystem::path& first,
                                const std::filesystem::path& second);
};

}  // namespace hubtarget

#include "platform/platform.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <sstream>
#include <thread>

#if defined(__linux__) && defined(__GLIBC__) && !defined(HUBTARGET_PORTABLE)
#define HUBTARGET_LINUX_CALLS
#include <malloc.h>
#include <sched.h>
#include <sys/auxv.h>
#endif

namespace hubtarget::platform {

int usable_cores() {
#ifdef HUBTARGET_LINUX_CALLS
  cpu_set_t cores;
  if (::sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
  return static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
}

bool exchange_folders([[maybe_unused]] const std::filesystem::path& first,
                      [[maybe_unused]] const std::filesystem::path& second) {
#ifdef HUBTARGET_LINUX_CALLS
  if (::renameat2(AT_FDCWD, first.c_str(), AT_FDCWD, second.c_str(), RENAME_EXCHANGE) == 0)
    return true;
  const std::error_code error(errno, std::generic_category());
  const bool is_unsupported = error.value() == EINVAL || error.value() == ENOSYS;
  if (!is_unsupported) throw std::filesystem::filesystem_error("exchange", error);
#endif
  return false;
}

int open_pipe(std::array<int, 2>& ends) {
#ifdef HUBTARGET_LINUX_CALLS
  return ::pipe2(ends.data(), O_CLOEXEC) == 0 ? 0 : errno;
#else
  // A child that another thread starts between these steps inherits the pipe until it ends.
  if (::pipe(ends.data()) != 0) return errno;
  for (const int end : ends) ::fcntl(end, F_SETFD, FD_CLOEXEC);
  return 0;
#endif
}

std::filesystem::path program_file(const std::string& name) {
#ifdef HUBTARGET_LINUX_CALLS
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the system gives this pointer as a number
  if (const auto* path = reinterpret_cast<const char*>(::getauxval(AT_EXECFN))) return path;
#endif
  const char* const folders = std::getenv("PATH");
  if (name.find('/') != std::string::npos || folders == nullptr) return name;
  std::istringstream list(folders);
  for (std::string folder; std::getline(list, folder, ':');) {
    std::filesystem::path program = std::filesystem::path(folder) / name;
    if (::access(program.c_str(), X_OK) == 0) return program;
  }
  return name;
}

void tune_allocator() {
#ifdef HUBTARGET_LINUX_CALLS
  // Each batch needs columns of the same sizes as the last, so freed ones are worth keeping. The
  // large tables of a whole dataset go back to the system.
  ::mallopt(M_MMAP_THRESHOLD, 12 << 20);
  ::mallopt(M_TRIM_THRESHOLD, 48 << 20);
  // Arrow's own allocator would keep a second store of freed memory.
  ::setenv("ARROW_DEFAULT_MEMORY_POOL", "system", /*overwrite=*/0);
#endif
}

void release_freed_memory() {
#ifdef HUBTARGET_LINUX_CALLS
  ::malloc_trim(0);
#endif
}

}  // namespace hubtarget::platform

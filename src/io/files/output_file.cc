#include "io/files/output_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <utility>

#include "base/errors.h"
#include "base/text.h"

namespace hubtarget {

namespace fs = std::filesystem;

namespace {

/// Devices are written in place, and so is whatever a name such as /dev/stdout stands for.
bool is_written_in_place(const std::string& path) {
  if (path.starts_with("/dev/shm/")) return false;  // It holds ordinary files.
  if (path.starts_with("/dev/") || path.starts_with("/proc/")) return true;
  std::error_code ignored;
  return fs::exists(path, ignored) && !fs::is_regular_file(path, ignored);
}

/// A descriptor, or -1 with `errno` set, which it also is if the file exists.
int open_new_file(const fs::path& path) {
  return ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

}  // namespace

OutputFile::OutputFile(int descriptor, std::string name, Env& env)
    : descriptor_(descriptor), name_(std::move(name)), env_(env) {
  if (descriptor_ < 0) fail(errno);
}

OutputFile::OutputFile(OutputFile&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)),
      name_(std::move(other.name_)),
      env_(other.env_),
      durable_(other.durable_),
      temporary_(std::exchange(other.temporary_, {})),
      destination_(std::move(other.destination_)) {}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

OutputFile OutputFile::replacing(const std::string& path, Env& env) {
  if (path == "-") return {::dup(STDOUT_FILENO), "standard output", env};
  if (is_written_in_place(path))
    return {::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC), path, env};
  std::error_code error;
  fs::path destination = fs::weakly_canonical(path, error);
  if (error) destination = path;
  static std::atomic<int> serial = 0;
  const fs::path temporary =
      destination.parent_path() / fmt::format(".hubtarget-{}-{}.tmp", ::getpid(), serial++);
  OutputFile file(open_new_file(temporary), path, env);
  file.temporary_ = temporary;
  file.destination_ = destination;
  if (fs::exists(destination, error))
    fs::permissions(temporary, fs::status(destination, error).permissions(), error);
  return file;
}

void OutputFile::write_whole(const std::string& path, std::string_view text, Env& env) {
  OutputFile file = replacing(path, env);
  file.write(text);
  file.close();
}

OutputFile OutputFile::staged(const fs::path& path, const std::string& name, bool durable,
                              Env& env) {
  OutputFile file(open_new_file(path), name, env);
  file.durable_ = durable;
  return file;
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = env_.write(descriptor_, bytes);
    if (written < 0 && errno == EINTR) throw Interrupted();
    if (written < 0) fail(errno);
    bytes.remove_prefix(written);
  }
}

void OutputFile::close() {
  if (durable_ && env_.sync(descriptor_) != 0) fail(errno);
  const int descriptor = std::exchange(descriptor_, -1);
  if (::close(descriptor) != 0) fail(errno);
  if (temporary_.empty()) return;
  try {
    env_.rename(temporary_, destination_);
  } catch (const fs::filesystem_error& error) {
    fail(error.code().value());
  }
  temporary_.clear();
}

bool OutputFile::is_terminal() const { return ::isatty(descriptor_) != 0; }

void OutputFile::fail(int error) const {
  const std::string cause = std::generic_category().message(error);
  fail_environment("{}: cannot write it: {}. Mend that and run the command again.",
                   printable(name_), cause);
}

}  // namespace hubtarget

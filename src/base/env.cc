#include "base/env.h"

#include <unistd.h>

#include "platform/platform.h"

namespace hubtarget {

Env& Env::system() {
  static Env env;
  return env;
}

ssize_t Env::write(int descriptor, std::string_view bytes) {
  return ::write(descriptor, bytes.data(), bytes.size());
}

int Env::sync(int descriptor) { return ::fsync(descriptor); }

void Env::rename(const std::filesystem::path& from, const std::filesystem::path& to) {
  std::filesystem::rename(from, to);
}

bool Env::exchange_folders(const std::filesystem::path& first,
                           const std::filesystem::path& second) {
  return platform::exchange_folders(first, second);
}

}  // namespace hubtarget

#include "base/assert.h"

#include <fmt/format.h>

#include <filesystem>
#include <stdexcept>

namespace hubtarget {

void fail_assertion(const char* condition, const char* file, int line) {
  throw std::logic_error(fmt::format("{}:{}: `{}` does not hold",
                                     std::filesystem::path(file).filename().string(), line,
                                     condition));
}

}  // namespace hubtarget

// Turns Arrow's statuses into this library's exceptions.
#pragma once

#include <arrow/result.h>
#include <arrow/status.h>

#include <string>
#include <utility>

#include "base/errors.h"
#include "base/text.h"

namespace hubtarget {

/// Arrow reports a corrupt file and a failed disk or network alike as IOError. Only the latter
/// carry an errno or a cloud client's prefix.
[[noreturn]] inline void fail_reading(const std::string& file, const std::string& message) {
  const bool is_environment = message.find("[errno") != std::string::npos ||
                              message.find("AWS Error") != std::string::npos ||
                              message.find("google::cloud") != std::string::npos ||
                              message.starts_with("Out of memory");
  if (is_environment)
    fail_environment("{}: cannot read it: {}", printable(file), printable(message));
  fail_at({file}, "the file is damaged or cut short ({}). Get a whole copy.", printable(message));
}

inline void check_read(const arrow::Status& status, const std::string& file) {
  if (!status.ok()) fail_reading(file, status.ToString());
}

template <class T>
T check_read(arrow::Result<T> result, const std::string& file) {
  check_read(result.status(), file);
  return std::move(result).ValueUnsafe();
}

/// For operations that can fail only through the environment.
inline void check(const arrow::Status& status, const std::string& what) {
  if (!status.ok()) fail_environment("{}: {}", printable(what), printable(status.message()));
}

template <class T>
T check(arrow::Result<T> result, const std::string& what) {
  check(result.status(), what);
  return std::move(result).ValueUnsafe();
}

}  // namespace hubtarget

// Every failure of the library is one of these exceptions. Messages are meant for users: they name
// the file, line and value at fault, and say what to do next.
#pragma once

#include <stdexcept>
#include <string>

#define HUBTARGET_API __attribute__((visibility("default")))

namespace hubtarget {

class HUBTARGET_API Error : public std::runtime_error {
 public:
  /// The status with which the command exits for this failure.
  int exit_status() const noexcept { return exit_status_; }

 protected:
  Error(const std::string& message, int exit_status)
      : std::runtime_error(message), exit_status_(exit_status) {}

 private:
  int exit_status_;
};

/// The data or the config are at fault.
class HUBTARGET_API DataError : public Error {
 public:
  explicit DataError(const std::string& message) : Error(message, 1) {}
};

/// The options are wrong, whatever the data.
class HUBTARGET_API UsageError : public Error {
 public:
  explicit UsageError(const std::string& message) : Error(message, 2) {}
};

/// A disk, a network or another program failed.
class HUBTARGET_API EnvironmentError : public Error {
 public:
  explicit EnvironmentError(const std::string& message) : Error(message, 3) {}
};

/// `HubOptions::interrupted` asked to stop. The hub is as it was.
class HUBTARGET_API Interrupted : public Error {
 public:
  Interrupted() : Error("interrupted", 130) {}
};

}  // namespace hubtarget

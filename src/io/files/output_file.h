// Writing a file so that a failure leaves no half of it in place.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "base/env.h"

namespace hubtarget {

/// Bytes on their way to a file. Every failure is an EnvironmentError.
class OutputFile {
 public:
  /// The user's output: "-" is standard output. A regular file is written under another name and
  /// takes its place on `close`, so that a failed run leaves the old one.
  static OutputFile replacing(const std::string& path, Env& env = Env::system());
  /// Writes all of `text` in that way.
  static void write_whole(const std::string& path, std::string_view text, Env& env = Env::system());
  /// A new file, which if `durable` is on the disk after `close`. `name` is for messages.
  static OutputFile staged(const std::filesystem::path& path, const std::string& name, bool durable,
                           Env& env);

  OutputFile(OutputFile&& other) noexcept;
  OutputFile& operator=(OutputFile&&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  void close();
  const std::string& name() const { return name_; }
  bool is_terminal() const;

 private:
  OutputFile(int descriptor, std::string name, Env& env);
  [[noreturn]] void fail(int error) const;

  int descriptor_;
  std::string name_;
  Env& env_;
  bool durable_ = false;
  /// Where the bytes go until `close` renames it to `destination_`; empty if they go in place.
  std::filesystem::path temporary_;
  std::filesystem::path destination_;
};

}  // namespace hubtarget

// Shell completion, from the commands and their flags.
#pragma once

#include <string>
#include <vector>

namespace hubtarget::cli {

struct CommandFlags {
  std::string name;
  /// Long names, without their dashes.
  std::vector<std::string> flags;
};

/// A completion script for "bash", "zsh" or "fish".
std::string completion_script(const std::string& shell, const std::vector<CommandFlags>& commands);

}  // namespace hubtarget::cli

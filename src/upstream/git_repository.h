// Runs git, with no shell.
#pragma once

#include <memory>

#include "base/context.h"
#include "base/text.h"

namespace hubtarget {

/// A repository on this machine: the user's own, or a temporary clone of a remote one.
class GitRepository {
 public:
  /// `context` must outlive it.
  GitRepository(const std::string& address, const Context& context);

  /// What git prints, or else an EnvironmentError with what it said. Any thread may call it.
  std::string run(const Names& arguments) const;
  const std::string& name() const { return name_; }

 private:
  const Context& context_;
  std::string name_;
  std::string folder_;
  /// Removes the temporary clone, if there is one, when the last copy goes.
  std::shared_ptr<void> clone_;
};

}  // namespace hubtarget

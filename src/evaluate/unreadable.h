// What becomes of a model's file that cannot be read, with and without --skip-unreadable.
#pragma once

#include <string>

#include "base/context.h"
#include "base/errors.h"

namespace hubtarget {

/// Stops the command with `error` and the way to go on, unless such files are to be skipped.
inline void fail_unless_skipped(const DataError& error, bool skip_unreadable) {
  if (!skip_unreadable)
    fail_data("{}\nTo go on without such files, give --skip-unreadable.", error.what());
}

/// `problem` starts with the file's name.
inline void warn_of_skipped_file(const Context& context, const std::string& problem) {
  context.warn("Skipped " + problem);
}

}  // namespace hubtarget

// Lets a message name an option as its reader would write it: --force, force=True or force = TRUE.
#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>

#include "hubtarget/options.h"

namespace hubtarget {

/// Sets the spelling of this thread's messages while it lives. It is a property of the thread, like
/// a locale, because messages arise far below the code that knows the caller.
class SpellingScope {
 public:
  explicit SpellingScope(OptionSpelling spelling);
  SpellingScope(const SpellingScope&) = delete;
  SpellingScope& operator=(const SpellingScope&) = delete;
  ~SpellingScope();

 private:
  OptionSpelling outer_;
};

/// For handing it on to a thread that works for this one.
OptionSpelling current_spelling();

/// `text` with its flags in this thread's spelling. Those in backticks are parts of a whole
/// command, and stay. Give it only our own words: a user's value that looks like a flag must not
/// change.
std::string spell_options(std::string_view text);

/// `fmt::format` for a message. Flags are spelled in `text`, and never in the arguments.
template <class... Args>
std::string format_message(fmt::format_string<Args...> text, Args&&... args) {
  const fmt::string_view view = text;
  return fmt::vformat(spell_options({view.data(), view.size()}), fmt::make_format_args(args...));
}

}  // namespace hubtarget

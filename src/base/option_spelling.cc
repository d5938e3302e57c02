#include "base/option_spelling.h"

#include <array>
#include <utility>

#include "base/text.h"

namespace hubtarget {
namespace {

OptionSpelling& thread_spelling() {
  thread_local OptionSpelling spelling = OptionSpelling::Flags;
  return spelling;
}

/// The flags that take no value.
constexpr std::array kSwitches{
    "all-versions", "check",           "completeness", "credentials", "dry-run", "energy",
    "force",        "no-extra-dates",  "pool-targets", "remove",      "replace", "skip-observed",
    "skip-refused", "skip-unreadable", "strict",       "summary",     "wide"};
/// The words that are a flag's value where they follow it, as in "--decimal comma". They are text.
constexpr std::array kChoices{"comma", "day-first",   "filename",  "first",       "last",
                              "log",   "month-first", "none",      "partitioned", "point",
                              "sqrt",  "today",       "year-first"};
/// The same, for what stands in for a value.
constexpr std::array kPlaceholders{"DATE", "{}"};

/// The word at the start of `text`, with its hyphens; or the "{}" of a format string.
std::string_view leading_word(std::string_view text) {
  if (text.starts_with("{}")) return text.substr(0, 2);
  size_t size = 0;
  while (size < text.size() && (is_letter(text[size]) || text[size] == '-')) ++size;
  return text.substr(0, size);
}

/// Quotes the further values in a list such as "first, last or none", and removes them from `rest`.
std::string take_alternatives(std::string_view& rest) {
  for (const std::string_view separator : {", ", " or "}) {
    if (!rest.starts_with(separator)) continue;
    const std::string_view word = leading_word(rest.substr(separator.size()));
    if (!contains(kChoices, word)) break;
    rest.remove_prefix(separator.size() + word.size());
    return std::string(separator) + quote(word) + take_alternatives(rest);
  }
  return "";
}

/// Spells the flag at the start of `rest`, which follows its dashes, and removes what it used.
std::string take_flag(std::string_view& rest, OptionSpelling spelling) {
  const bool is_python = spelling == OptionSpelling::Python;
  const std::string_view flag = leading_word(rest);
  rest.remove_prefix(flag.size());

  std::string keyword = join(split(flag, '-'), "_");
  if (is_python && keyword == "from") keyword += '_';
  const std::string assignment = keyword + (is_python ? "=" : " = ");
  if (contains(kSwitches, flag)) return assignment + (is_python ? "True" : "TRUE");

  const std::string next(rest.starts_with(' ') ? leading_word(rest.substr(1)) : "");
  const bool is_choice = contains(kChoices, next);
  if (!is_choice && !contains(kPlaceholders, next)) return '`' + keyword + '`';
  rest.remove_prefix(1 + next.size());
  return assignment + (is_choice ? quote(next) : next) + take_alternatives(rest);
}

}  // namespace

SpellingScope::SpellingScope(OptionSpelling spelling)
    : outer_(std::exchange(thread_spelling(), spelling)) {}

SpellingScope::~SpellingScope() { thread_spelling() = outer_; }

OptionSpelling current_spelling() { return thread_spelling(); }

std::string spell_options(std::string_view text) {
  const OptionSpelling spelling = thread_spelling();
  if (spelling == OptionSpelling::Flags) return std::string(text);
  std::string spelled;
  bool in_command = false;
  while (!text.empty()) {
    const bool at_flag = text.size() > 2 && text.starts_with("--") && is_letter(text[2]);
    if (at_flag && !in_command) {
      text.remove_prefix(2);
      spelled += take_flag(text, spelling);
      continue;
    }
    if (text.front() == '`') in_command = !in_command;
    spelled += text.front();
    text.remove_prefix(1);
  }
  return spelled;
}

}  // namespace hubtarget

#include "base/text.h"

#include <fmt/format.h>

#include <numeric>

#include "base/assert.h"

namespace hubtarget {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
/// How much of a user's value a message shows.
constexpr size_t kQuotedBytes = 80;

/// Whether a byte of UTF-8 is any but the first of its character.
bool is_continuation_byte(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80; }

/// The length of the UTF-8 sequence that starts `text`, or 0 if it is invalid.
size_t sequence_length(std::string_view text) {
  const auto byte = [&](size_t i) { return static_cast<unsigned char>(text[i]); };
  const unsigned first = byte(0);
  if (first < 0x80) return 1;
  if (first < 0xC2 || first > 0xF4) return 0;
  size_t length = 2;
  if (first >= 0xE0) length = 3;
  if (first >= 0xF0) length = 4;
  if (text.size() < length) return 0;
  for (size_t i = 1; i < length; ++i) {
    if (!is_continuation_byte(text[i])) return 0;
  }
  const bool overlong = (first == 0xE0 && byte(1) < 0xA0) || (first == 0xF0 && byte(1) < 0x90);
  const bool out_of_range = (first == 0xED && byte(1) > 0x9F) || (first == 0xF4 && byte(1) > 0x8F);
  return overlong || out_of_range ? 0 : length;
}

/// Whether one valid character can act on a terminal or reorder the text around it.
bool is_control(std::string_view character) {
  if (character.size() == 1) return character[0] < ' ' || character[0] == 0x7F;
  const auto last = static_cast<unsigned char>(character.back());
  if (character.size() == 2) return character[0] == '\xC2' && last < 0xA0;  // U+0080 to U+009F
  // U+2028 to U+202E, and U+2066 to U+2069.
  const bool is_separator_or_override =
      character.starts_with("\xE2\x80") && last >= 0xA8 && last <= 0xAE;
  const bool is_direction_isolate =
      character.starts_with("\xE2\x81") && last >= 0xA6 && last <= 0xA9;
  return is_separator_or_override || is_direction_isolate;
}

/// Levenshtein's distance, with one row of its table at a time.
size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 0; i < a.size(); ++i) {
    size_t diagonal = row[0]++;
    for (size_t j = 0; j < b.size(); ++j) {
      const size_t best = std::min({row[j] + 1, row[j + 1] + 1, diagonal + (a[i] == b[j] ? 0 : 1)});
      diagonal = row[j + 1];
      row[j + 1] = best;
    }
  }
  return row.back();
}

std::string_view without_leading_zeros(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of('0'), text.size()));
}

/// How many slips of typing lie between two folded names. Lost leading zeros are none, and two
/// swapped letters are one.
size_t typing_distance(std::string_view a, std::string_view b) {
  if (without_leading_zeros(a) == without_leading_zeros(b)) return 0;
  const size_t distance = edit_distance(a, b);
  const bool is_swap = distance == 2 && std::ranges::is_permutation(a, b);
  return is_swap ? 1 : distance;
}

/// -1 if `c` is no such digit.
int hex_digit(char c) {
  if (is_digit(c)) return c - '0';
  if (c >= 'a' && c <= 'f') return c - 'a' + 10;
  if (c >= 'A' && c <= 'F') return c - 'A' + 10;
  return -1;
}

}  // namespace

Names without(Names names, const Names& unwanted) {
  std::erase_if(names, [&](const std::string& name) { return contains(unwanted, name); });
  return names;
}

bool all_digits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, is_digit);
}

std::string_view trim(std::string_view text) {
  const auto space = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
  while (!text.empty()) {
    if (space(text.front())) text.remove_prefix(1);
    else if (space(text.back())) text.remove_suffix(1);
    else if (text.starts_with(kNoBreakSpace)) text.remove_prefix(kNoBreakSpace.size());
    else if (text.ends_with(kNoBreakSpace)) text.remove_suffix(kNoBreakSpace.size());
    else break;
  }
  return text;
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string upper(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'a' && c <= 'z') c = static_cast<char>(c - 'a' + 'A');
  }
  return result;
}

std::string fold_name(std::string_view name) {
  std::string result = lower(trim(name));
  for (size_t at = result.find(kNoBreakSpace); at != std::string::npos;
       at = result.find(kNoBreakSpace))
    result.erase(at, kNoBreakSpace.size());
  std::erase_if(result, [](char c) { return contains(std::string_view(" _-.\t\r\n"), c); });
  return result;
}

Names split(std::string_view text, char separator) {
  Names parts;
  for (size_t end = text.find(separator); end != std::string_view::npos;
       end = text.find(separator)) {
    parts.emplace_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.emplace_back(text);
  return parts;
}

std::string join(const Names& parts, std::string_view separator) {
  std::string result;
  for (size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) result += separator;
    result += parts[i];
  }
  return result;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  HUBTARGET_ASSERT(!from.empty());
  for (size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
}

bool is_utf8(std::string_view text) {
  // Most text is ASCII, which a loop without a branch finds fastest.
  unsigned char all_bits = 0;
  for (const char c : text) all_bits |= static_cast<unsigned char>(c);
  if (all_bits < 0x80) return true;
  while (!text.empty()) {
    const size_t length = sequence_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

size_t display_width(std::string_view text) {
  return std::ranges::count_if(text, [](char c) { return !is_continuation_byte(c); });
}

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const size_t length = sequence_length(text);
    const std::string_view character = text.substr(0, std::max<size_t>(length, 1));
    if (character == "\n") {
      result += "\\n";
    } else if (length == 0 || is_control(character)) {
      for (const char c : character)
        result += fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
    } else if (character == "[" && result.ends_with("##")) {
      result += "\\x5b";  // GitHub's runner obeys "##[command]" anywhere in a line.
    } else {
      result += character;
    }
    text.remove_prefix(character.size());
  }
  return result;
}

std::string quote(std::string_view text) {
  if (text.size() <= kQuotedBytes) return "\"" + printable(text) + "\"";
  // The cut moves back to the start of a character, which has at most four bytes.
  size_t end = kQuotedBytes;
  while (end > kQuotedBytes - 4 && is_continuation_byte(text[end])) --end;
  return "\"" + printable(text.substr(0, end)) + "...\"";
}

std::string_view without_point_zero(std::string_view text) {
  const bool has_it = text.ends_with(".0") && all_digits(text.substr(0, text.size() - 2));
  return has_it ? text.substr(0, text.size() - 2) : text;
}

std::string list_of(const Names& names) {
  constexpr size_t kShown = 12;
  Names shown;
  for (size_t i = 0; i < std::min(names.size(), kShown); ++i)
    shown.push_back(printable(names[i].substr(0, kQuotedBytes)));
  if (names.size() > kShown) shown.push_back(fmt::format("and {} more", names.size() - kShown));
  return join(shown);
}

std::string markdown_text(std::string_view text) {
  std::string result;
  const std::string line = printable(text);
  for (size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    const bool continues_address = std::string_view(line).substr(i).starts_with("://") ||
                                   (c == '.' && lower(result).ends_with("www"));
    // GitHub links addresses, @mentions and #numbers even when they are escaped; a word joiner
    // stops it.
    if (c == '@' || c == '#') result += fmt::format("\\{}&#8288;", c);
    else if (continues_address) result += fmt::format("&#8288;{}", c);
    else if (c == '<') result += "&lt;";
    else if (c == '>') result += "&gt;";
    else if (c == '&') result += "&amp;";
    else if (contains(std::string_view("\\`*_[]|~$!"), c)) result += {'\\', c};
    else result += c;
  }
  return result;
}

std::string markdown_code(std::string_view text) {
  const std::string line = printable(text);
  std::string fence = "`";
  while (line.find(fence) != std::string::npos) fence += '`';
  const char* pad = fence.size() > 1 || line.empty() ? " " : "";
  return fence + pad + line + pad + fence;
}

std::string with_commas(int64_t count) {
  std::string digits = std::to_string(count);
  const size_t sign = count < 0 ? 1 : 0;
  for (size_t at = digits.size(); at > 3 + sign; at -= 3) digits.insert(at - 3, ",");
  return digits;
}

std::string count_of(int64_t count, std::string_view noun) {
  const bool needs_s = count != 1 && !noun.ends_with('s');
  return fmt::format("{} {}{}", with_commas(count), noun, needs_s ? "s" : "");
}

std::string did_you_mean(std::string_view word, const Names& candidates) {
  constexpr size_t kLongest = 100;
  if (word.size() > kLongest) return "";
  const std::string folded = fold_name(word);
  const std::string* best = nullptr;
  // A candidate must be nearer than this, which allows about one slip in three letters.
  size_t best_distance = std::max<size_t>((folded.size() + 2) / 3, 1);
  if (folded.size() > 2) ++best_distance;
  for (const std::string& candidate : candidates) {
    if (candidate.size() > kLongest || candidate == word) continue;
    const size_t distance = typing_distance(folded, fold_name(candidate));
    if (distance < best_distance) {
      best = &candidate;
      best_distance = distance;
    }
  }
  return best != nullptr ? fmt::format(" Did you mean {}?", quote(*best)) : "";
}

std::string suggest(std::string_view word, const Names& candidates) {
  std::string nearest = did_you_mean(word, candidates);
  if (!nearest.empty() || candidates.empty()) return nearest;
  return fmt::format(" Choose from: {}.", list_of(candidates));
}

std::string percent_encode(std::string_view text) {
  std::string result;
  for (const char c : text) {
    if (is_letter(c) || is_digit(c) || c == '-' || c == '_' || c == '.' || c == '~') result += c;
    else result += fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return result;
}

std::string percent_decode(std::string_view text) {
  std::string result;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool is_escape = text[i] == '%' && i + 2 < text.size() && hex_digit(text[i + 1]) >= 0 &&
                           hex_digit(text[i + 2]) >= 0;
    if (is_escape) {
      result += static_cast<char>(hex_digit(text[i + 1]) * 16 + hex_digit(text[i + 2]));
      i += 2;
    } else {
      result += text[i];
    }
  }
  return result;
}

}  // namespace hubtarget

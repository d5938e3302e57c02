// Lists of names, UTF-8 text, and the safe wording of values in messages.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace hubtarget {

using Names = std::vector<std::string>;

template <class Range, class Item>
bool contains(const Range& range, const Item& item) {
  return std::find(std::begin(range), std::end(range), item) != std::end(range);
}

/// Appends `item` unless it is there.
template <class Item>
void add_once(std::vector<Item>& list, const Item& item) {
  if (!contains(list, item)) list.push_back(item);
}

/// One list after another.
template <class Item>
std::vector<Item> operator+(std::vector<Item> first, const std::vector<Item>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Those of `names` that are not in `unwanted`.
Names without(Names names, const Names& unwanted);
/// Those of `names` that are in `wanted`.
inline Names among(const Names& names, const Names& wanted) {
  return without(names, without(names, wanted));
}

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
/// False for empty text.
bool all_digits(std::string_view text);
/// "1001" for "1001.0", as a code is written once it has been a float. Other text stays.
std::string_view without_point_zero(std::string_view text);

/// Strips ASCII white space and no-break spaces from both ends.
std::string_view trim(std::string_view text);
std::string lower(std::string_view text);
std::string upper(std::string_view text);
/// A header without its case and spacing: "Target End Date" and "target_end_date" fold alike.
std::string fold_name(std::string_view name);
/// Keeps empty parts, so there is always at least one.
Names split(std::string_view text, char separator);
std::string join(const Names& parts, std::string_view separator = ", ");
/// Replaces each `from`, left to right, without looking again at what it has put in. Requires a
/// `from` that is not empty.
void replace_all(std::string& text, std::string_view from, std::string_view to);
bool is_utf8(std::string_view text);
/// The number of characters, for alignment.
size_t display_width(std::string_view text);

/// `text` with control characters, direction overrides and invalid UTF-8 written as escapes, so
/// that it is one harmless line on a terminal or in a log.
std::string printable(std::string_view text);
/// A user's value inside a message: printable, shortened and in double quotes.
std::string quote(std::string_view text);
/// A printable list of at most 12 names.
std::string list_of(const Names& names);
/// `text` as literal Markdown, also inside a table cell.
std::string markdown_text(std::string_view text);
/// `text` as an inline code span.
std::string markdown_code(std::string_view text);

/// "1,234".
std::string with_commas(int64_t count);
/// "1 row", "1,234 rows". Nouns that end in s are left alone.
std::string count_of(int64_t count, std::string_view noun);

/// ` Did you mean "x"?` for the nearest candidate, or empty if none is near.
std::string did_you_mean(std::string_view word, const Names& candidates);
/// `did_you_mean`, or else the list of candidates.
std::string suggest(std::string_view word, const Names& candidates);

/// Escapes every byte but letters, digits and "-_.~".
std::string percent_encode(std::string_view text);
/// A "%" that two hexadecimal digits do not follow stays as it is.
std::string percent_decode(std::string_view text);

}  // namespace hubtarget

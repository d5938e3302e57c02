// What the log's types of line read and write alike. Each `parse_` function throws DataError.
#pragma once

#include <fmt/format.h>

#include <charconv>

#include "io/formats/json.h"
#include "io/formats/json_text.h"

namespace hubtarget {

/// `words` are in the order of the enum.
template <class Enum>
std::string word_json(const Names& words, Enum value) {
  return json_string(words[static_cast<size_t>(value)]);
}

template <class Enum>
Enum parse_word(const Names& words, const Json& word) {
  const auto found = std::ranges::find(words, word.text());
  if (found == words.end()) word.fail(fmt::format("this must be one of {}.", list_of(words)));
  return static_cast<Enum>(found - words.begin());
}

inline int64_t parse_count(const Json& count) {
  constexpr double kLargest = 1e15;
  const double number = count.number();
  if (!is_whole(number) || number < 0 || number > kLargest) count.fail("this must be a count.");
  return static_cast<int64_t>(number);
}

/// None if the list is absent.
inline std::vector<Json> items_of(const std::optional<Json>& list) {
  return list ? list->items() : std::vector<Json>();
}

inline Names parse_texts(const std::optional<Json>& list) {
  Names texts;
  for (const Json& item : items_of(list)) texts.push_back(item.text());
  return texts;
}

inline uint64_t parse_checksum(const Json& checksum) {
  const std::string text = checksum.text();
  const char* const end = text.data() + text.size();
  uint64_t sum = 0;
  if (text.size() != 16 || std::from_chars(text.data(), end, sum, /*base=*/16).ptr != end)
    checksum.fail("this must be 16 hexadecimal digits.");
  return sum;
}

inline std::string checksum_json(uint64_t checksum) {
  return json_string(fmt::format("{:016x}", checksum));
}

inline json::Members members_other_than(const Json& line, const Names& known) {
  json::Members others;
  for (const auto& [key, value] : line.members()) {
    if (!contains(known, key)) others.emplace_back(key, value.dump());
  }
  return others;
}

}  // namespace hubtarget

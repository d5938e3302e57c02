// Builds compact JSON from parts that are JSON already.
#pragma once

#include "io/formats/frame_writer.h"

namespace hubtarget::json {

inline std::string array(const Names& items) { return "[" + join(items, ",") + "]"; }

/// `convert` gives each item's JSON.
template <class Range, class Convert>
std::string array_of(const Range& items, const Convert& convert) {
  std::string text = "[";
  for (const auto& item : items) text.append(text.size() > 1 ? "," : "").append(convert(item));
  return text + "]";
}

inline std::string strings(const Names& texts) { return array_of(texts, json_string); }

using Members = std::vector<std::pair<std::string, std::string>>;

inline std::string object(const Members& members) {
  Names items;
  for (const auto& [key, value] : members) items.push_back(json_string(key) + ":" + value);
  return "{" + join(items, ",") + "}";
}

inline std::string boolean(bool value) { return value ? "true" : "false"; }
inline std::string number(double value) {
  return std::isfinite(value) ? format_number(value) : "null";
}
/// To five digits, for what is only drawn.
inline std::string rounded(double value) {
  return number(is_whole(value) ? value : significant(value, 5));
}
inline std::string date(Day day) {
  return to_day(day) == kNoDay ? "null" : json_string(format_date(day));
}

/// {"columns": [...], "rows": [[...]]}
inline std::string table(const Frame& frame) {
  Names rows;
  for (size_t row = 0; row < frame.size(); ++row) {
    Names cells;
    for (const Column& column : frame.columns()) cells.push_back(json_cell(column, row));
    rows.push_back(array(cells));
  }
  return object({{"columns", strings(frame.names())}, {"rows", array(rows)}});
}

}  // namespace hubtarget::json

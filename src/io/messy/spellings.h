// Numbers, dates and IDs as people write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "table/column.h"

namespace hubtarget {

/// A number with the given decimal mark and any thousands separators, which must mark groups of
/// three.
std::optional<double> parse_written_number(std::string_view text, char decimal_mark);

enum class DateOrder : uint8_t { MonthFirst, DayFirst, YearFirst };
/// A date that starts with a year of four digits, names its month, or is in `order`, with no time
/// or with midnight.
std::optional<Day> parse_written_date(std::string_view text, DateOrder order);

/// Finds the listed value that a cell means although its case, spacing or leading zeros are lost.
class ListedValues {
 public:
  explicit ListedValues(const Values& listed);
  /// The text itself if it is listed, else the one listed value that it can be, else nothing.
  std::optional<std::string> find(std::string_view text) const;

 private:
  Dictionary exact_;
  /// Nothing where two listed values share a loose form.
  std::unordered_map<std::string, std::optional<std::string>> loose_;
};

}  // namespace hubtarget

// How a release gets its day.
#pragma once

#include "upstream/source_table.h"

namespace hubtarget {

/// A day, or else why there is none.
struct FoundDay {
  Day day = kNoDay;
  /// A sentence that starts with the file.
  std::string fault;
};

/// The one date in the name of a file or an address. `date_order` settles 01-02-2025.
FoundDay date_in_name(const std::string& path, const std::string& date_order);

struct Dating {
  enum class Rule : uint8_t { Today, Modified, Filename, LastDate };
  Rule rule = Rule::Today;
  int days_later = 0;

  /// A source's `as_of`, such as "filename + 4".
  static Dating load(const Yaml& yaml);

  /// Whether the tables of one run can have different days.
  bool goes_by_table() const { return rule == Rule::Filename || rule == Rule::LastDate; }
  /// For `LastDate`, which needs the mapped rows, it gives neither a day nor a fault.
  FoundDay day_of(const SourceTable& table, const TimeZone& zone,
                  const std::string& date_order) const;
};

}  // namespace hubtarget

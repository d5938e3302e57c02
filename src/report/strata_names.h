// The labels under which the page shows series and forecasts.
#pragma once

#include "storage/open_hub.h"

namespace hubtarget {

/// How the page names strata: locations by name where the hub has names.
class StrataNames {
 public:
  /// Takes the names in the list of locations that hubs conventionally keep. Throws DataError.
  void read_list(const OpenHub& hub);
  /// Takes those of rows that have `location` and `location_name`.
  void add(const Frame& rows);
  bool empty() const { return locations_.empty(); }

  /// For each row, a label for each of `columns`.
  std::vector<Names> labels(const Frame& rows, const Names& columns) const;

 private:
  std::string location_label(const std::string& code) const;

  /// The name of each code.
  std::map<std::string, std::string> locations_;
};

}  // namespace hubtarget

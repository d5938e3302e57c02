// The list of units whose forecasts are not to be scored.
#pragma once

#include "storage/open_hub.h"

namespace hubtarget {

/// A list of units whose observations are not to be trusted, as `revisions --outliers` writes it. A
/// row covers every unit that agrees with it in the task ID and date columns that the list has.
class Outliers {
 public:
  Outliers() = default;
  /// `path` is a file on this machine if there is one, or else a file of the hub.
  Outliers(const OpenHub& hub, const std::string& path);
  Outliers(const OpenHub& hub, const File& file);

  /// For each row of task IDs with its target date, whether it is listed.
  std::vector<bool> lists(Frame rows, const std::vector<Day>& dates) const;

 private:
  Frame units_;
  std::string date_column_;
};

}  // namespace hubtarget

// A synthetic hub in a temporary folder.
#pragma once

#include <compare>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "hubtarget/hub.h"

namespace hubtarget::test {

/// A row of the time series.
struct Row {
  std::string as_of;
  std::string target;
  std::string location;
  std::string date;
  std::optional<double> observation;
  auto operator<=>(const Row&) const = default;
};
using RowSet = std::set<Row>;
std::ostream& operator<<(std::ostream& out, const Row& row);

inline const std::vector<std::string> kTargets{"cases", "wk inc/death"};
/// Each has been mistaken for something else: a number, a null, a path, several fields.
inline const std::vector<std::string> kLocations{"01", "NA", "a/../b=%2F", "x,\"é\""};
inline const std::vector<std::string> kWeeks{"2024-11-30", "2024-12-07", "2024-12-14"};
inline const std::vector<std::string> kVersions{"2024-12-15", "2024-12-18", "2024-12-25",
                                                "2025-01-01", "2025-01-09"};

/// Asks for medians of every target, location and week above.
class SyntheticHub {
 public:
  SyntheticHub();
  SyntheticHub(const SyntheticHub&) = delete;
  SyntheticHub& operator=(const SyntheticHub&) = delete;
  ~SyntheticHub();

  const std::filesystem::path& path() const { return path_; }
  Hub open(HubOptions options = {}) const { return Hub(path_, std::move(options)); }
  /// Returns the file's full path.
  std::string write(const std::string& name, const std::string& text) const;
  /// Options that ingest one version of `rows`, whatever it loses.
  IngestOptions release(const RowSet& rows, const std::string& as_of) const;

 private:
  std::filesystem::path path_;
};

/// With or without the column `as_of`.
std::string as_csv(const RowSet& rows, bool versioned);
/// Throws if a row repeats.
RowSet rows_of(const Table& table);

}  // namespace hubtarget::test
